"""Means of tensor networks that hold copies of U(t)."""
