"""The heat conductance of a junction, G = Σ |U_ij|² over i < q1 ≤ j.

With P the projector on the first q1 modes, G = q1 − p_1 for p_m = tr (P U P U†)^m.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from flint import fmpq

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.diagrams import compose, diagrams
from .._algebra.spectrum import doubled_generator, physical_rates
from .._algebra.weingarten import content_product, plancherel_weight
from .._ensembles import Ensemble, process_of
from .._exact.cumulants import highest_cumulant
from .._exact.curve import Curve
from .._exact.modes import ModeSum
from .._exact.modular import ExactMatrix, PowerSequences
from .._exact.partial_fractions import PartialFractions
from .._exact.partitions import Partition, partition, partitions, zonal_contents
from .._moments.class_curves import ClassCurves
from .._networks.mean import scalar_curve
from .._networks.symbol import U
from .._process.process import Process
from .._runtime import checks
from .._runtime.progress import shows_progress, steps
from .._runtime.work import interruptible

_FORM_ROUNDING = 1e-14  # what a change of basis within the sides leaves between them
_HIGHEST_ORDER = 20  # 2,714 products of traces, and seconds for each cumulant
_HIGHEST_ORDER_BY_DIAGRAMS = 4  # eight copies of U, whose diagrams are all listed


def _moves(shape: Partition, q1: int, sign: int) -> Iterator[tuple[list[int], int]]:
    """L Π p_m without its −(q ∓ 1) Σm, by Itô's rule; p_0 = q1 is left to the caller."""
    for i, m in enumerate(shape):
        rest = [*shape[:i], *shape[i + 1 :]]
        yield [*rest, m], -sign * m * m
        yield [*rest, m - 1], m * q1 + sign * m * (m - 1)
        for cut in range(1, m):
            yield [*rest, cut, m - cut], -m
            yield [*rest, cut - 1, m - cut], m
        for j, n in enumerate(shape[:i]):
            others = [*rest[:j], *rest[j + 1 :]]
            yield [*others, m + n], -4 * m * n
            yield [*others, m + n - 1], 4 * m * n


def _start_traces(process: Process, q1: int, order: int) -> tuple[int, list[fmpq]]:
    """The size of the block to follow, either of which gives G, and its p_m at the start."""
    if process.fixed is None:
        return q1, [fmpq(q1)] * (order + 1)
    block = process.group.block
    amplitudes = interruptible(process.q**3, np.linalg.svdvals, process.fixed[:q1, q1:])[
        ::block
    ].tolist()
    reflections = [1 - fmpq(round(a * a * 2**80), 2**80) for a in amplitudes]
    traces = [block * sum((r**m for r in reflections), fmpq()) for m in range(order + 1)]
    return block * len(reflections), traces


def _by_closure(process: Process, q1: int, orders: Sequence[int]) -> list[ModeSum]:
    """L closes on the products of the p_m, which are indexed by partitions."""
    group, q = process.group, process.q
    q1, traces = _start_traces(process, q1, orders[-1])
    shapes = [shape for n in range(orders[-1] + 1) for shape in partitions(n)]
    position = {shape: i for i, shape in enumerate(shapes)}

    def matrix(height: int, entries: Mapping[tuple[int, int], int | fmpq]) -> ExactMatrix:
        rows, columns = np.array(list(entries)).T
        values = [fmpq(value) for value in entries.values()]
        return ExactMatrix.of(height, rows, columns, np.arange(len(values)), values)

    moves: Counter[tuple[int, int]] = Counter()
    for shape, source in position.items():
        for parts, weight in _moves(shape, q1, group.sign):
            moves[source, position[partition(parts)]] += weight * q1 ** parts.count(0)
    degrees = np.array([2 * sum(shape) for shape in shapes])
    step = doubled_generator(group, q, degrees, matrix(len(shapes), moves))
    initial = {(i, 0): math.prod(traces[m] for m in shape) for shape, i in position.items()}
    binomials = {
        (row, position[(1,) * j]): (-1) ** j * math.comb(n, j) * q1 ** (n - j)
        for row, n in enumerate(orders)
        for j in range(n + 1)
    }
    # The representations that occur have each row (symplectic: each column) of a shape doubled.
    levels = {(sum(s), group.sign * (2 * sum(zonal_contents(s)) + sum(s))) for s in shapes}
    rates = sorted(group.rate(q, 2 * n, content) for n, content in levels)
    sequences = PowerSequences(
        matrix(len(shapes), initial), step, matrix(len(orders), binomials), len(rates)
    )
    fractions, keep = PartialFractions(rates), physical_rates(group, q, 2 * orders[-1])
    return [
        ModeSum(fractions.modes(sequences, row, keep), exact=process.fixed is None)
        for row in range(len(orders))
    ]


def _by_diagrams(process: Process, q1: int, orders: Sequence[int]) -> list[ModeSum]:
    """In p_1^n a diagram is closed by n caps and cups within the block, and each loop gives ±q1."""
    group, powers = process.group, [ModeSum.constant(1)]
    for n in range(1, orders[-1] + 1):
        classes, everything, caps = shared_classes(2 * n), diagrams(2 * n), np.arange(4 * n) ^ 1
        capped, first_loops = compose(caps, everything)
        loops = first_loops + compose(capped, caps)[1]
        codes = classes.classify(everything) * (2 * n + 1) + loops
        counts = np.bincount(codes, minlength=len(classes) * (2 * n + 1)).reshape(len(classes), -1)
        values = np.array([group.loop(q1) ** j for j in range(2 * n + 1)], object)
        signs = group.sign**n * classes.basis_signs(group)
        weights = ((signs[:, None] * counts).astype(object) @ values).tolist()
        powers.append(ClassCurves(process, classes).weighted(weights, exact=True))
    return [
        sum(
            ((-1) ** j * math.comb(n, j) * q1 ** (n - j) * powers[j] for j in range(n + 1)),
            ModeSum(),
        )
        for n in orders
    ]


def _over_haar(process: Process, q1: int, orders: Sequence[int]) -> list[ModeSum]:
    """(tr X)^n is a sum of zonal polynomials, and the mean of Z(P U Q U†) is Z(P) Z(Q) / Z(1)."""
    group = process.group

    def moment(n: int) -> Iterator[fmpq]:
        for mu in partitions(n):
            first, second, whole = (
                content_product(mu, group.loop(size)) for size in (q1, process.q - q1, process.q)
            )
            if whole:
                yield group.sign**n * plancherel_weight(mu) * first * second / whole

    return [ModeSum.constant(sum(moment(n), fmpq())) for n in orders]


def _by_network(process: Process, q1: int, orders: Sequence[int]) -> list[ModeSum]:
    """For a form that mixes the two sides."""
    left = (np.arange(process.q) < q1).astype(float)
    factors = [f"{i},{i}{j},{i}{j},{j}" for i, j in ("ab", "cd", "ef", "gh")]
    operands = [left, U, U.conj(), 1 - left]
    return [scalar_curve(process, ",".join(factors[:n]) + "->", operands * n, True) for n in orders]


@shows_progress("conductance")
def heat_conductance(ens: Ensemble, q1: int, order: int = 1, cumulant: bool = False) -> Curve:
    """A moment or cumulant of G_Q / G_Q,0 = Σ_{i < q1} Σ_{j ≥ q1} |U_ij(t)|².

    U(t) is the scattering matrix of q = q1 + q2 chiral modes along a junction of two topological
    superconductors, and t is proportional to its length. An orthogonal ensemble is class D, with
    G_Q,0 = π²k_B²T/6h, and a symplectic one class C, with twice that.

    Parameters
    ----------
    ens : Ensemble
        A start is the mixing of the modes without disorder.
    q1 : int
        The rows of U on the first side: even in class C with the standard form.
    order : int
        Up to 20; up to 4 from a Reflection or ConjugacyClass, or if the form mixes the two sides.
    cumulant : bool
        The cumulant instead of the moment; order=2 gives the variance.

    Examples
    --------
    >>> bx.heat_conductance(bx.Orthogonal(5), q1=2)
    Curve(6/5 - 6/5*exp(-5*t))
    >>> bx.heat_conductance(bx.Orthogonal(5), q1=2, order=2, cumulant=True).limit
    Fraction(18, 175)
    """
    process = process_of(ens)
    most = None if process.symbolic else process.q
    if process.form is None:
        q1 = process.group.whole_blocks("q1", q1, 0, most)
    else:
        q1 = checks.integer("q1", q1, 0, most)
    order, cumulant = checks.integer("order", order, 0), checks.flag("cumulant", cumulant)
    if order == 0:
        return Curve(process.zero() if cumulant else process.one())
    if q1 in (0, process.q):  # one side has no modes
        return Curve(process.zero())
    route: Callable[[Process, int, Sequence[int]], list[ModeSum]] = _by_closure
    if process.form is not None and np.abs(process.form[:q1, q1:]).max() > _FORM_ROUNDING:
        route = _by_network
    elif process.is_haar:
        route = _over_haar
    elif process.random_start:
        route = _by_diagrams
    highest = _HIGHEST_ORDER if route in (_by_closure, _over_haar) else _HIGHEST_ORDER_BY_DIAGRAMS
    if order > highest:
        raise _core.TooLargeError(
            f"order must be at most {highest} for {ens}, not {checks.shown(order)}; "
            "estimate higher ones with sample()"
        )
    orders = range(1 if cumulant else order, order + 1)
    by_size = cache(lambda q: route(replace(process, q=q), q1, orders))
    modes = sum(min(len(partitions(n)), 2 * n * n + 1) for n in range(order + 1))

    def moment(i: int) -> ModeSum:
        return process.curve(lambda sized: by_size(sized.q)[i], 2 * order, modes, smallest=q1)

    return Curve(highest_cumulant([moment(i) for i in steps(range(len(orders)))]))
