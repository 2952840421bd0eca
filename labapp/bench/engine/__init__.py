"""One run, from connecting to the closed session."""
