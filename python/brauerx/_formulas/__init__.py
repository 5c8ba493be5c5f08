"""Formulas in random matrices, as users write them, and their means.

From the bottom up, each part uses only those before it:

- `sizes/` compares sizes and places, which may be symbolic.
- `operands/` has the fixed matrices, and multiplies them.
- `averaging/` has the terms of a formula as tensor networks, and averages them.
- `formula.py` has `Formula`, which rests on `subscripts.py`, `indexing.py` and `numpy_hooks/`.
- `means.py`, `numpy_api/` and the other files are functions of formulas.

Four modules are imported here, because they make themselves known to a part below them.
"""

from . import (
    fixed,  # what a formula stands for where a plain input is needed
    from_inputs,  # the formula for each kind of input
)
from .averaging import brownian_routes  # the routes that serve U(t)
from .numpy_api import dispatch  # what NumPy's hooks do

__all__ = ["brownian_routes", "dispatch", "fixed", "from_inputs"]
