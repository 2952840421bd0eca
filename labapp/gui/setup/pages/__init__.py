"""One form for each part of the bench."""
