"""The engine that evolves both ends of a circuit as matrix product states.

docs/method.md derives its error estimate. An *instant* is a number of steps that have been taken.
"""
