"""Keeping the computer from idle sleep."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def keep_awake() -> Iterator[bool]:
    """Yields whether the system agreed. Enter and leave it on the same thread."""
    with ExitStack() as stack:
        try:
            from wakepy import keep

            # With Modern Standby, Windows sleeps once the screen is off, whatever else was asked for.
            mode = keep.presenting if sys.platform == "win32" else keep.running
            agreed = bool(stack.enter_context(mode(on_fail="pass")).active)
        except Exception:
            logging.getLogger(__name__).warning("Cannot keep the computer awake", exc_info=True)
            agreed = False
        yield agreed
