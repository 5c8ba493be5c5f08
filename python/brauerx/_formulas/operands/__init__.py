"""The kinds of fixed matrix that may stand in a formula, and their products."""
