"""J, the standard symplectic form without its phase: blocks [[0, 1], [−1, 0]] on the diagonal."""

from typing import Any

FORM_NAME = "J"  # among matrix symbols


def form_row(i: Any) -> tuple[Any, Any]:
    """The column and the value of the one entry in row i, or in each of an array of rows."""
    return i ^ 1, 1 - 2 * (i & 1)


def form_entry(i: Any, j: Any) -> int:
    column, value = form_row(int(i))
    return int(value) if column == j else 0
