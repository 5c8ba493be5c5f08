"""Exact numbers: rationals, complex rationals, residues, partitions and sums of Pauli strings."""
