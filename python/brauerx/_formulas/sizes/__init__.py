"""Sizes of axes and places along them, which may be integers or SymPy expressions."""
