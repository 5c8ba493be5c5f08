"""J, the standard symplectic form without its phase: blocks [[0, 1], [−1, 0]] on the diagonal."""

from typing import Any, SupportsInt, TypeAlias

Integers: TypeAlias = Any  # one integer, or an array of them

FORM_NAME = "J"  # The matrix symbol of this name stands for the form.


def form_row(i: Integers) -> tuple[Integers, Integers]:
    """The column and the value of the one entry in row i, or in each of an array of rows."""
    # An even row has +1 in the next column, and an odd row −1 in the one before.
    return i ^ 1, 1 - 2 * (i & 1)


def form_entry(i: SupportsInt, j: SupportsInt) -> int:
    """The entry J[i, j], for integers of Python or of SymPy."""
    column, value = form_row(int(i))
    return int(value) if column == j else 0
