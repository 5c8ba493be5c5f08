"""How a formula is averaged over its random matrices.

Each term is a weight times a `TensorNetwork` (network.py), which flattening.py turns into a
`WordGraph` (graph.py). elimination.py then takes out one `RandomVariable` (variables.py) at a time,
by its cheapest `Route` (routes.py). The usual route sums over Brauer diagrams, which the core
counts (counting.py). A `Contractor` (contraction.py) evaluates the fixed matrices that remain.
"""
