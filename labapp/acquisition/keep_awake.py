"""Keeping the computer from idle sleep."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def keep_awake() -> Iterator[bool]:
    """Yields whether the system agreed. Enter and leave it on the same thread."""
    with ExitStack() as stack:
        try:
            from wakepy import keep

            agreed = bool(stack.enter_context(keep.running(on_fail="pass")).active)
        except Exception:
            logging.getLogger(__name__).warning("Cannot keep the computer awake", exc_info=True)
            agreed = False
        yield agreed
