"""The error queue that every SCPI instrument has."""

import re
from collections.abc import Callable

from instruments.errors import LinkError
from instruments.link import Link, Value

_MAX_QUEUED_ERRORS = 32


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
    while len(errors) < _MAX_QUEUED_ERRORS and (error := link.query("SYST:ERR?", _error)):
        errors.append(error)
    return "; ".join(dict.fromkeys(errors))


class OptionalQueries:
    """Queries that a driver can do without. One that the firmware lacks costs a timeout, but only once."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._is_known: dict[str, bool] = {}

    def ask(self, query: str, parse: Callable[[str], Value]) -> Value | None:
        if self._is_known.get(query) is False:
            return None
        try:
            value = self._link.query(query, parse)
        except LinkError:
            # Only the error queue tells a query that is not understood from a reply that was lost.
            if query in self._is_known or not errors_after(self._link):
                raise
            self._is_known[query] = False
            return None
        self._is_known[query] = True
        return value
