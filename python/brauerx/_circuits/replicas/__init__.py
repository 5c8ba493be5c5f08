"""The copies of a circuit as small real matrices: the basis of each site, boundaries and gates."""
