"""Exact arithmetic, and the functions of time that it makes."""
