"""Numbers for people to read."""

from gettext import pgettext


def written(value: object, spec: str) -> str:
    """`format`, with the decimal mark of the reader's language."""
    return format(value, spec).replace(".", pgettext("decimal mark", "."))
