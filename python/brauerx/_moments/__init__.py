"""Means of a process: coefficients, traces, entries, tensors, and samples."""
