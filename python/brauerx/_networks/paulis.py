"""Sums of Pauli strings, each of which multiplies as one operand."""

import math
from collections.abc import Iterator
from copy import copy
from itertools import product
from typing import Any

from .._curves.complex_amplitudes import as_modes, as_number
from .._curves.modes import ModeSum
from .._exact.gaussian import Gaussian, nearest, parts
from .._exact.rational import nearest_float, rational
from .._runtime import limits
from .._runtime.objects import lazy
from .._runtime.optional import require
from .network import Network, Node, Term
from .operands import STORED_KINDS, Operand, Signed, Size, Strings
from .patterns import Flips


class PauliSum(Operand):
    """X + 2i·Z on one qubit has the strings {(1, 0): 1, (0, 1): Gaussian(0, 2)}.

    The factors are exact even if they came from floats; the term's weight says so.
    """

    strings: Strings
    is_operator = True

    def __init__(self, strings: Strings, qubits: int) -> None:
        self.strings, self.qubits, self.shape = strings, qubits, (2**qubits, 2**qubits)

    @lazy
    def _key(self) -> frozenset[Any]:
        return frozenset((string, *parts(x)) for string, x in self.strings.items())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            type(other) is PauliSum and (self.qubits, self._key) == (other.qubits, other._key)
        )

    @lazy
    def bound(self) -> float:
        """No floats are exact with fractions."""
        values = [rational(part) for x in self.strings.values() for part in parts(x)]
        return (
            nearest_float(rational(sum(map(abs, values)) + 1))
            if all(x.q == 1 for x in values)
            else float("inf")
        )

    @lazy
    def _transposed(self) -> "PauliSum":
        signed = {
            (x, z): -a if (x & z).bit_count() % 2 else a for (x, z), a in self.strings.items()
        }
        return PauliSum(signed, self.qubits)

    @lazy
    def _conjugate(self) -> "PauliSum":
        strings = {s: a.conjugate() if parts(a)[1] else a for s, a in self.strings.items()}
        return PauliSum(strings, self.qubits)

    def transposed(self) -> Signed:
        return 1, self._transposed

    def conj(self) -> "PauliSum":
        return self._conjugate

    def summands(self) -> list[tuple[Any, Operand]]:
        return [(a, Flips(x, z, self.qubits)) for (x, z), a in self.strings.items()]

    def row_entries(self, i: Size) -> list[tuple[Size, Any]]:
        return [
            (i ^ x, -a if (z & (i ^ x)).bit_count() % 2 else a)
            for (x, z), a in self.strings.items()
        ]

    def matrix(self) -> Any:
        total = 0 * Flips(0, 0, self.qubits).matrix()
        for factor, string in self.summands():
            total = total + nearest(factor) * string.matrix()
        return total

    def to_sympy(self) -> Any:
        sympy, total = require("sympy"), 0 * Flips(0, 0, self.qubits).to_sympy()
        for factor, string in self.summands():
            real, imag = (sympy.Rational(str(part)) for part in parts(factor))
            total += (real + sympy.I * imag) * string.to_sympy()
        return total

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        rows = [(*s, *(str(part) for part in parts(a))) for s, a in self.strings.items()]
        return "PauliSum", (rows, self.qubits)


STORED_KINDS["PauliSum"] = lambda rows, qubits: PauliSum(
    {(x, z): Gaussian(real, imag) for x, z, real, imag in rows}, qubits
)


def strings_of(weight: ModeSum, network: Network) -> Strings | None:
    """If the term is a plain number times Pauli strings."""
    if network.copies or len(network.fixed) != 1 or weight.symbol is not None or weight.factors:
        return None
    ((operand, axes),) = network.fixed
    if operand.strings is None or list(axes) != network.output or set(axes[0]) & set(axes[1]):
        return None
    factor = as_number(weight)
    return operand.strings if factor == 1 else {s: a * factor for s, a in operand.strings.items()}


def merged_strings(left: list[Term], right: list[Term]) -> list[Term]:
    """The terms of a sum, with the strings at the end of one and the start of the other as one."""
    first, second = (
        (strings_of(*x) for x in (left[-1], right[0])) if left and right else (None,) * 2
    )
    if first is None or second is None:
        return left + right
    if len(first) < len(second):
        first, second = second, first
    total = dict(first)
    for string, factor in second.items():
        total[string] = total.get(string, 0) + factor
    qubits = left[-1][1].fixed[0].tensor.shape[0].bit_length() - 1
    weight = ModeSum.constant(1, exact=left[-1][0].exact and right[0][0].exact)
    return [*left[:-1], (weight, Network.of(PauliSum(total, qubits))), *right[1:]]


def distributed(weight: ModeSum, network: Network) -> Iterator[Term]:
    """On subsystems each string splits and their sum does not, so the term is multiplied out."""
    axes = [axis for _, own in network.copies + network.fixed for axis in own]
    if all(len(axis) <= 1 for axis in axes) or all(
        len(x.strings or ()) < 2 for x, _ in network.fixed
    ):
        yield weight, network
        return
    choices = [x.summands() for x, _ in network.fixed]
    if math.prod(map(len, choices)) > limits.TERMS:  # it may still fit in an array
        yield weight, network
        return
    for chosen in product(*choices):
        term = copy(network)
        term.fixed = [
            Node(x, node.axes) for (_, x), node in zip(chosen, network.fixed, strict=True)
        ]
        yield weight * as_modes(math.prod(factor for factor, _ in chosen)), term
