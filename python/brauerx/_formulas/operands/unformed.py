"""Products of matrices that are too large to form, found row by row or as Pauli strings."""

from collections import defaultdict

from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.gaussian import ExactNumber
from ..._exact.paulis import IDENTITY, PauliSum, require_few_products
from ..._runtime.optional import Size
from ..._runtime.progress import steps
from .operand import Word

Row = dict[Size, ExactNumber]  # exact entries by their column


def string_product(word: Word, qubits: int) -> PauliSum:
    """The product of letters that are all sums of Pauli strings, and not marked as transposed."""
    product = PauliSum({IDENTITY: 1}, qubits)
    for operand, _ in word:
        assert operand.pauli_sum is not None
        product @= operand.pauli_sum
    return product


def row_of(word: Word, i: Size, assumed: Assumptions) -> Row | None:
    """Row i of a word with no letter marked as transposed, if all its letters know their rows."""
    row: Row = {i: 1}
    for operand, _ in word:
        before = row
        row = defaultdict(int)
        for place, a in steps(before.items()):
            if (entries := operand.row_entries(place, assumed)) is None:
                return None
            require_few_products(len(before) * len(entries))
            for column, b in entries:
                row[column] += a * b
    return row
