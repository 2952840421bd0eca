"""The error queue that every SCPI instrument has."""

import re

from instruments.link import Link

_DEEPEST_QUEUE = 32


def _error(reply: str) -> str:
    code = re.match(r"[+-]?\d+(?=$|[,\s])", reply)
    if not code:
        raise ValueError(reply)
    return reply if int(code[0]) else ""


def errors_after(link: Link, *commands: str) -> str:
    """Sends the commands and empties the error queue. Returns its entries, or "" if all went well."""
    for command in commands:
        link.write(command)
    errors: list[str] = []
    while len(errors) < _DEEPEST_QUEUE and (error := link.query("SYST:ERR?", _error)):
        errors.append(error)
    return "; ".join(dict.fromkeys(errors))
