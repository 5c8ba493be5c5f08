"""A formula with no random matrix, where a plain input is needed: in a gate, a state or `subs`.

It becomes a sum of Pauli strings where it can, since those need no array on any number of qubits.
Any other fixed formula is evaluated by `mean`.
"""

from functools import reduce
from operator import add, matmul

import numpy as np

from .._curves.complex_amplitudes import as_number
from .._curves.modes import ModeSum
from .._curves.symbolic.assumptions import Assumptions
from .._exact.gaussian import GaussianRational
from .._exact.paulis import IDENTITY, PauliSum
from .._inputs.conversion import convert, converts
from .._inputs.kinds import Input, NumberArray, PauliMatrix
from .._runtime.optional import Size
from .averaging.contraction import Contractor
from .averaging.flattening import flattened
from .averaging.graph import WordGraph, reversed_line
from .averaging.network import TensorNetwork
from .averaging.pauli_terms import pauli_sum_of
from .averaging.terms import distributed
from .curve_array import CurveArray, has_symbols
from .formula import Formula, terms_of
from .means import mean
from .operands.operand import Letter
from .operands.words import as_mode_sum

# An array beside Pauli strings, as in kron(Pauli("Z"), np.eye(2)), is expanded in strings if it
# acts on at most this many qubits. Its 256 strings are then found in some milliseconds.
_MOST_QUBITS_OF_AN_ARRAY = 4


def count_qubits(shape: tuple[Size, ...]) -> int | None:
    """The number of qubits on which a matrix of this shape acts, if it is such a matrix."""
    is_square = len(shape) == 2 and shape[0] == shape[1] and isinstance(shape[0], int)
    return shape[0].bit_length() - 1 if is_square and shape[0].bit_count() == 1 else None


def array_as_strings(array: NumberArray, qubits: int) -> PauliMatrix:
    """A matrix on qubits as a sum of Pauli strings. Floats count as the fractions that they are."""
    places = zip(*(axis.tolist() for axis in np.nonzero(array.values)), strict=True)
    exact = array.rationals
    entries = {
        at: GaussianRational.of(array.values[at]) if exact is None else exact[at] for at in places
    }
    return PauliMatrix(PauliSum.of_entries(entries, qubits), array.is_whole or exact is not None)


def _letter_as_strings(letter: Letter) -> PauliMatrix | None:
    """The letter as a sum of Pauli strings, if it is one or is a small matrix on qubits."""
    operand, qubits = letter.operand, count_qubits(letter.operand.shape)
    if qubits is None or operand.symbols:
        return None
    if operand.pauli_sum is not None:
        found = PauliMatrix(operand.pauli_sum)
    elif qubits <= _MOST_QUBITS_OF_AN_ARRAY:
        entries = operand.exact_entries()
        given = operand.matrix() if entries is None else entries
        found = array_as_strings(convert("a factor", given).numbers("a factor"), qubits)
    else:
        return None
    return PauliMatrix(found.strings.transposed, found.exact) if letter.is_transposed else found


def _graph_as_strings(graph: WordGraph) -> PauliMatrix | None:
    """The graph as a sum of Pauli strings, if it is a Kronecker product of words in them.

    Such a graph has one line from each row index to its column index, and nothing else.
    """
    half = len(graph.output) // 2
    ends = list(zip(graph.output[:half], graph.output[half:], strict=False))
    words = {indices: word for x in graph.lines for word, indices in (x, reversed_line(x))}
    is_product = len(graph.lines) == half and len(set(graph.output)) == 2 * half
    if graph.tensors or not is_product or not all(pair in words for pair in ends):
        return None
    total, exact = PauliSum({IDENTITY: 1}, 0), True
    for row, column in ends:
        qubits = count_qubits((graph.sizes[row], graph.sizes[column]))
        letters = [x for x in map(_letter_as_strings, words[row, column]) if x is not None]
        if qubits is None or len(letters) < len(words[row, column]):
            return None
        identity = PauliSum({IDENTITY: 1}, qubits)
        total = total.kron(reduce(matmul, (x.strings for x in letters), identity))
        exact &= all(x.exact for x in letters)
    return PauliMatrix(total, exact)


def _term_as_strings(weight: ModeSum, network: TensorNetwork) -> list[PauliMatrix] | None:
    """Sums of Pauli strings that add up to one term of a formula, or None if there are none."""
    if (strings := pauli_sum_of(weight, network)) is not None:
        return [PauliMatrix(strings, weight.exact)]
    assumed = Assumptions()  # these are dropped, since a term that has symbols is not used
    summands = []
    for factor, product in distributed(weight, network):
        numbers, graph = Contractor(assumed).simplified(flattened(product, assumed))
        scale = reduce(ModeSum.__mul__, map(as_mode_sum, numbers), factor).in_numbers
        if not scale.modes:
            continue
        if scale.free_symbols or (found := _graph_as_strings(graph)) is None:
            return None
        strings = found.strings.scaled(as_number(scale))
        summands.append(PauliMatrix(strings, found.exact and scale.exact))
    return summands


def as_strings(formula: Formula) -> PauliMatrix | None:
    """The formula as a sum of Pauli strings, if it is made of them by sums, products and kron."""
    qubits, terms = count_qubits(formula.shape), terms_of(formula)
    if not qubits:
        return None
    summands = []
    for term in terms:
        found = _term_as_strings(*term)
        if found is None:
            return None
        summands += found
    total = reduce(add, (x.strings for x in summands), PauliSum({}, qubits))
    return PauliMatrix(total, all(x.exact for x in summands))


@converts(Formula)
def as_input(name: str, formula: Formula) -> Input:
    """What a formula stands for, if it holds no random matrix."""
    if any(network.copies for _, network in terms_of(formula)):
        raise TypeError(f"{name} must be fixed, and hold no random matrix; bx.mean averages one")
    if (strings := as_strings(formula)) is not None:
        return strings
    value = mean(formula)
    if not isinstance(value, CurveArray):
        return convert(name, value.limit)
    return convert(name, value.limit if has_symbols(value) else value(0))
