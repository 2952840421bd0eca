"""The thread that owns the supply, and what it may do."""
