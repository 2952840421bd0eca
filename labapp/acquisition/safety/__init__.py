"""Interlocks, and the guardian process. The guardian loads this file, so it imports nothing."""
