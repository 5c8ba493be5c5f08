"""Exact numbers: rationals, complex rationals, residues modulo primes, and partitions."""
