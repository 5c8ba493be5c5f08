"""The engine that evolves both ends of a circuit as matrix product states.

docs/method.md derives its error estimate, in the same words as these files.
"""
