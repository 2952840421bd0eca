"""One file per command, named after it. Each has a `command` function, or a Typer `app` of subcommands.

`labapp --help` imports them all, so they import numpy, scipy and Qt only inside their functions.
"""
