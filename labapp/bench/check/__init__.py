"""Trying all that a run needs, without heating."""
