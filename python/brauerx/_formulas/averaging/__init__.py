"""How one term of a formula is averaged over its random matrices."""
