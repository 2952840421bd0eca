"""Reaching a setup's instruments, and keeping time with them."""
