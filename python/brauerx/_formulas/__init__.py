"""Formulas in random matrices, as users write them, and their means."""
