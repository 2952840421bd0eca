"""The Setup view: a bench described in forms, drawn, and tried out before it is run."""
