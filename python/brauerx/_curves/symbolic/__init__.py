"""What a closed form assumes of its symbols, and how values are put in for them.

A result with symbols keeps its `assumptions`, which `conditions` prints, and one of the `recipes`,
which tells how it was computed. `substitution` uses both to carry out `subs`, and is the place to
start reading. `notation` adds the matrices that SymPy lacks, and `conjugation` takes conjugates.
"""
