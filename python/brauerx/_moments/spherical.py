"""Transmission moments from a start with random axes, as sums of spherical functions.

A function of the transmissions does not change when the modes of either side are mixed among
themselves. So it is a sum of the spherical functions φ_λ of the Grassmannian, which are Jacobi
polynomials in the transmissions with φ_λ = 1 at U = 1. Each φ_λ is a matrix element of one
representation, and Schur's lemma gives ⟨φ_λ(U(t))⟩ = exp(rate_λ t) χ_λ(V)/χ_λ(1) for a start V.

The representation of λ has each row of λ doubled in length on the orthogonal group, each column on
the symplectic group, and λ for both U and U* on the unitary groups.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat, fmpq_poly

from .._algebra.groups import Group
from .._curves.modes import Mode, ModeSum
from .._exact.partitions import Partition, contents, partition, partitions
from .._process.law import ClassLaw
from .._process.laws import IDENTITY
from .._process.process import Process
from .._runtime.progress import steps
from .._runtime.work import require_time

Expansion: TypeAlias = dict[Partition, fmpq]  # the coefficient of each φ_λ
Row: TypeAlias = list[tuple[Partition, fmpq]]  # what an operator makes of one φ_λ

_WORK_PER_SHAPE = 2e5  # a shape's moves and characters take as long as so many modular products


class _Move(NamedTuple):
    """A term weight · (φ_λ − φ_target) of (Σ T) φ_λ, with the change in H's eigenvalue."""

    target: Partition
    weight: fmpq
    energy_change: fmpq


class Grassmannian:
    """Expands products of the power sums s_k = Σ T^k over the distinct transmissions.

    The φ_λ are the eigenfunctions of the Jacobi operator H = −Σ T(1 − T) ∂² + (first order), with
    the eigenvalues Σ z_i² less a constant, for the shifted rows z = λ + ρ. Here z is kept times 4,
    as an integer. Every weight is a polynomial in q1, so q1 may be any integer.
    """

    def __init__(self, group: Group, q: int, q1: int) -> None:
        self._beta = 2 * group.block**2 // group.alpha  # Dyson's index
        self._size = q // group.block  # in real, complex or quaternion entries
        self._imbalance = self._beta // group.block * (q - 2 * q1)  # between the two sides
        self._haar_sum = fmpq(q1 * (q - q1), q * group.block)  # the Haar mean of Σ T
        self._moves = cache(lambda shape: list(self._pieri_moves(shape)))
        self._sum_row = cache(self._times_sum)
        self._derivative_row = cache(self._derivative)
        self._products: dict[Partition, Expansion] = {(): {(): fmpq(1)}}

    def _shifted(self, row: int, length: int) -> int:
        """4z for a row of this length. Rows count from 0."""
        return 4 * length + self._beta * (self._size - 2 * row) - 2

    def _pieri_moves(self, shape: Partition) -> Iterator[_Move]:
        """Multiplying by Σ T adds or removes a box.

        The weights are those of J. F. van Diejen, "Properties of some families of hypergeometric
        orthogonal polynomials in several variables". Removing a box is adding one with z → −z. The
        factors of the empty rows telescope, which leaves `empty_rows`.
        """
        height, beta = len(shape), self._beta
        shifted = [self._shifted(row, length) for row, length in enumerate(shape)]

        def move(row: int, target: Partition, z: int, empty_rows: fmpq) -> _Move:
            others = shifted[:row] + shifted[row + 1 :]
            above = math.prod([(z + 2 * beta) ** 2 - other**2 for other in others])
            below = math.prod([z**2 - other**2 for other in others])
            weight = fmpq(above * ((z + 2) ** 2 - self._imbalance**2), below * 4 * (z + 2))
            return _Move(target, weight * empty_rows, fmpq(z + 2, 2))

        first_empty = self._shifted(height, 0)
        for row, length in enumerate(shape):
            changes = []  # those that leave a partition
            if row == 0 or shape[row - 1] > length:
                changes.append(1)
            if row == height - 1 or shape[row + 1] < length:
                changes.append(-1)
            for change in changes:
                z = change * shifted[row]
                target = partition([*shape[:row], length + change, *shape[row + 1 :]])
                yield move(row, target, z, fmpq(z + first_empty + 2 * beta, z * (z - first_empty)))
        if 2 * (height + 1) <= self._size:  # the group has no representation with more rows
            yield move(height, (*shape, 1), first_empty, fmpq(1, beta))

    def _times_sum(self, shape: Partition) -> Row:
        """The expansion of s_1 φ_λ."""
        moves = [move for move in self._moves(shape) if move.weight]
        staying = sum((move.weight for move in moves), fmpq())
        return [(shape, staying), *((move.target, -move.weight) for move in moves)]

    def _derivative(self, shape: Partition) -> Row:
        """The expansion of D φ_λ, for D = Σ T(1 − T) ∂.

        Leibniz's rule gives 2 D f = f H s_1 − [H, s_1] f, and H s_1 = gap · (s_1 − its Haar mean).
        """
        gap = fmpq(self._beta * self._size, 2)
        moves = [move for move in self._moves(shape) if move.weight]
        staying = sum((move.weight for move in moves), fmpq())
        return [
            (shape, gap * (staying - self._haar_sum) / 2),
            *((move.target, move.weight * (move.energy_change - gap) / 2) for move in moves),
        ]

    def _times_power_sum(self, power: int, function: Expansion) -> Expansion:
        """The expansion of s_power · f, by s_(k+1) f = s_k f + (s_k D f − D(s_k f))/k."""
        derivatives = [function]
        for _ in steps(range(power - 1)):
            derivatives.append(_apply(self._derivative_row, derivatives[-1]))
        products = [_apply(self._sum_row, f) for f in steps(derivatives)]  # s_k D^j f, by j
        for k in steps(range(1, power)):
            for j in range(power - k):
                raised = defaultdict(fmpq, products[j])
                for shape, coefficient in products[j + 1].items():
                    raised[shape] += coefficient / k
                for shape, coefficient in _apply(self._derivative_row, products[j]).items():
                    raised[shape] -= coefficient / k
                products[j] = {shape: x for shape, x in raised.items() if x}
        return products[0]

    def expansion(self, powers: Partition) -> Expansion:
        """The expansion of Π s_k. The largest power comes first, where D 1 = 0 saves most."""
        if powers not in self._products:
            self._products[powers] = self._times_power_sum(powers[-1], self.expansion(powers[:-1]))
        return self._products[powers]


def _apply(operator: Callable[[Partition], Row], function: Expansion) -> Expansion:
    """The image of a function under an operator that is given row by row."""
    image: Expansion = defaultdict(fmpq)
    for shape, coefficient in function.items():
        for target, weight in operator(shape):
            image[target] += coefficient * weight
    return {shape: x for shape, x in image.items() if x}


def _characters(group: Group, q: int, start: ClassLaw, degree: int) -> Callable[[Partition], fmpq]:
    """χ_λ(V) for each λ of up to `degree` boxes, by the determinants of Koike and Terada.

    On the unitary groups det(1 + xV) must be real, and then the determinant splits in two.
    """
    elementary = start.elementary(q, 2 * degree)
    if group.transposes_partitions:
        series = elementary.coeffs()
    else:  # the complete symmetric functions, from Σ (−1)^j e_j h_(n−j) = 0
        signed = elementary(fmpq_poly([0, -1]))
        series = [fmpq(1)]
        for n in range(1, 2 * degree + 1):
            series.append(-sum((signed[j] * series[n - j] for j in range(1, n + 1)), fmpq()))
    symmetric = defaultdict(fmpq, enumerate(series))  # 0 for a negative index

    def determinant(rows: Sequence[int], sign: int, offset: int) -> fmpq:
        size = len(rows)
        entries = [
            symmetric[length - i + j] + sign * symmetric[length - i - j - offset]
            for i, length in enumerate(rows)
            for j in range(size)
        ]
        return fmpq_mat(size, size, entries).det()

    def character(shape: Partition) -> fmpq:
        if group.is_walled:
            return determinant(shape, 1, 1) * determinant(shape, -1, 1)
        rows = _columns(shape) if group.transposes_partitions else shape
        return determinant([2 * length for length in rows], -1, 2)

    return character


def _columns(shape: Partition) -> Partition:
    """The lengths of the columns: the transposed partition."""
    return tuple(sum(length > j for length in shape) for j in range(max(shape, default=0)))


def doubled_content(group: Group, shape: Partition) -> int:
    """The content of the representation of a shape, which is transposed on the symplectic group."""
    return 2 * group.sign * sum(contents(shape, group.alpha)) + group.twist * sum(shape)


def _rate(group: Group, q: int, shape: Partition) -> int:
    """The eigenvalue of 2L on φ_λ."""
    rows = _columns(shape) if group.transposes_partitions else shape
    return int(group.doubled_rate(q, 2 * sum(shape), doubled_content(group, rows)))


def by_spherical_functions(
    process: Process, q1: int, products: Sequence[Partition]
) -> list[ModeSum]:
    """⟨Π tr T^p⟩ for each product, from a conjugacy class whose traces are real."""
    group, q, start = process.group, process.q, process.law.conjugacy_class
    degree = max(map(sum, products))
    shapes = sum(len(partitions(n)) for n in range(degree + 1))
    require_time(_WORK_PER_SHAPE * shapes, "use a lower order, or integers for q and q1")
    at_start, at_identity = (_characters(group, q, law, degree) for law in (start, IDENTITY))
    grassmannian = Grassmannian(group, q, q1)

    @cache
    def mean(shape: Partition) -> tuple[Mode, fmpq]:
        initial = at_start(shape) / at_identity(shape) if start.is_random else fmpq(1)
        return Mode(0, _rate(group, q, shape)), initial

    def terms(powers: Partition) -> Iterator[tuple[Mode, fmpq]]:
        multiplicity = group.block ** len(powers)  # a trace counts both of a Kramers pair
        for shape, coefficient in steps(grassmannian.expansion(powers).items()):
            mode, initial = mean(shape)
            yield mode, multiplicity * coefficient * initial

    return [ModeSum(terms(powers), exact=start.exact) for powers in steps(products)]
