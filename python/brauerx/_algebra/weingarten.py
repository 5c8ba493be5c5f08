"""Haar averages, through the spherical functions of pairs of matchings or permutations.

Two matchings of 2n points form loops, whose half-lengths are a partition ρ of n, their *coset
type*. The Gram matrix q^loops depends only on ρ, and the Weingarten function is its inverse. All
such matrices share their eigenspaces, one for each partition μ of n. So each is fixed by its
eigenvalues, and its entries are sums over μ of the coefficients of zonal polynomials. Behind a
wall, permutations, cycle types and characters take the places of matchings, coset types and zonal
polynomials.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpq_poly

from .. import _core
from .._exact.partitions import Partition, contents, partition, partitions
from .._exact.rational import RationalFunction, fraction
from .._runtime import checks, limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.optional import Size
from .._runtime.progress import shows_progress, steps
from .degree import diagram_count
from .groups import Group

Eigenvalue: TypeAlias = Any  # a rational of FLINT, or one of its polynomials in q
Weight: TypeAlias = Callable[[Partition], Eigenvalue]
_BYTES_PER_ZONAL_TERM = 120  # a Python integer, with its share of the smaller polynomials


@cache
def _positions(k: int) -> dict[Partition, int]:
    """The position of each partition of k in `partitions(k)`."""
    return {shape: i for i, shape in enumerate(partitions(k))}


@cache
def _cut_and_join(k: int) -> tuple[Array, Array, Array]:
    """Twice the sum of all reconnections of two edges, as a sparse matrix on coset types.

    A reconnection leaves a loop whole, cuts it in two, or joins two loops. The matrix is given by
    the start of each row, and the column and the value of each entry.
    """
    position = _positions(k)
    weights: Counter[tuple[int, int]] = Counter()
    for shape, source in position.items():
        for i, r in enumerate(shape):
            rest = shape[:i] + shape[i + 1 :]
            weights[source, source] += r * (r - 1)
            for cut in range(1, r):
                weights[position[partition([*rest, cut, r - cut])], source] += r
            for j, s in enumerate(shape[:i]):
                joined = partition([*rest[:j], *rest[j + 1 :], r + s])
                weights[position[joined], source] += 4 * r * s
    entries = sorted(weights)
    targets, sources = np.array(entries).T
    starts = np.flatnonzero(np.diff(targets, prepend=-1))
    return starts, sources, np.array([weights[entry] for entry in entries], object)


@lru_cache(maxsize=4096)
def _zonal_polynomial(shape: Partition) -> Array:
    """The coefficients of a zonal polynomial on the power sums, scaled so that p_1^k has 1.

    p_1 times a zonal polynomial holds those with one more box. Reconnection has a different
    eigenvalue on each, the sum of its contents, so the unwanted ones can be projected out.
    """
    k = sum(shape)
    if k <= 1:
        return np.array([1], object)
    parent = partition([*shape[:-1], shape[-1] - 1])
    vector = np.zeros(len(partitions(k)), object)
    vector[[_positions(k)[(*rho, 1)] for rho in partitions(k - 1)]] = _zonal_polynomial(parent)
    starts, sources, weights = _cut_and_join(k)
    for i, length in enumerate([*parent, 0]):
        takes_a_box = i == 0 or parent[i - 1] > length
        if takes_a_box and i != len(shape) - 1:  # a box in the last row gives `shape` itself
            eigenvalue = 2 * (sum(contents(parent, 2)) + 2 * length - i)
            vector = np.add.reduceat(weights * vector[sources], starts) - eigenvalue * vector
    normalised: Array = vector // vector[0]
    return normalised


def _plancherel_weight(shape: Partition) -> fmpq:
    """The share of the matchings' space that the representation 2·shape takes."""
    n, hooks = sum(shape), _core.hook_product([2 * length for length in shape])
    return fmpq(math.factorial(2 * n), hooks * diagram_count(n))


def _matchings_of_type(rho: Partition) -> int:
    """The number of matchings that have the coset type ρ with a given one."""
    symmetry = math.prod((2 * r) ** m * math.factorial(m) for r, m in Counter(rho).items())
    return (math.factorial(sum(rho)) << sum(rho)) // symmetry


def _character_sum(weight: Weight, types: Collection[Partition]) -> list[Eigenvalue]:
    """The sum over μ of weight(μ) · χ_μ(ρ) / (μ's hook product), at each cycle type ρ.

    Only the partitions whose character is not 0 are weighed: n of them for a single cycle.
    """
    shares: dict[Partition, Any] = {}
    sums = []
    for rho in steps(types):
        total = fmpq()
        for mu, character in steps(_core.symmetric_characters(rho, None).items()):
            if mu not in shares:
                shares[mu] = weight(mu) / _core.hook_product(mu)
            total += shares[mu] * character
        sums.append(total)
    return sums


def spherical_sum(
    group: Group, n: int, weight: Weight, types: Collection[Partition]
) -> list[Eigenvalue]:
    """The entry, at each type of size n, of the matrix whose eigenvalue for μ is weight(μ).

    The eigenspace of μ is the representation 2μ on matchings, and behind a wall μ itself on
    permutations.
    """
    if group.is_walled:
        return _character_sum(weight, types)
    listed = [(mu, w) for mu in steps(partitions(n)) if (w := weight(mu))]
    size = len(partitions(n))
    what = f"{len(listed):,} zonal polynomials of {size:,} terms"
    require_memory(_BYTES_PER_ZONAL_TERM * len(listed) * size, what, "use a lower degree")
    terms = [(_zonal_polynomial(mu), w * _plancherel_weight(mu)) for mu, w in steps(listed)]
    entries = []
    for rho in steps(types):
        position = _positions(n)[rho]
        total = sum((share * zonal[position] for zonal, share in terms), fmpq())
        entries.append(total / _matchings_of_type(rho))
    return entries


def content_product(group: Group, mu: Partition, q: Size) -> Eigenvalue:
    """The eigenvalue for μ of the Gram matrix of the group's diagrams."""
    loop = group.loop(q)
    return math.prod([loop + content for content in contents(mu, group.alpha)])


def content_ratio(group: Group, mu: Partition, above: Iterable[int], below: int) -> fmpq:
    """The content products at the sizes `above`, over that at `below`; 0 if that one vanishes."""
    if not (divisor := content_product(group, mu, below)):
        return fmpq()
    return fmpq(math.prod([content_product(group, mu, size) for size in above]), divisor)


def inverse_gram(group: Group, n: int, q: int, types: Collection[Partition]) -> list[fmpq]:
    """The pseudo-inverse of the Gram matrix of the matchings of 2n points, at each type."""
    return spherical_sum(group, n, lambda mu: content_ratio(group, mu, (), q), types)


def denominator_degree(k: int) -> int:
    """The degree in q of `weingarten_denominator`."""
    return sum(k // row for row in range(1, k + 1))


def weingarten_denominator(group: Group, k: int) -> fmpq_poly:
    """A common multiple of the content products of all partitions of k.

    It has a factor ±q + αj − i for each box (i, j) that a partition of k can have.
    """
    factors = (
        fmpq_poly([group.alpha * j - i, group.sign]) for i in range(k) for j in range(k // (i + 1))
    )
    return math.prod(factors, start=fmpq_poly([1]))


def inverse_gram_in(
    group: Group, n: int, size: fmpq_poly, types: Collection[Partition]
) -> list[RationalFunction]:
    """The inverse of the Gram matrix at each type, for a size that is a polynomial in q."""
    denominator = weingarten_denominator(group, n)(size)
    sums = spherical_sum(
        group, n, lambda mu: denominator // content_product(group, mu, size), types
    )
    return [RationalFunction(x, denominator) for x in sums]


def weingarten(coset_type: Iterable[int], q: Any, group: str = "orthogonal") -> Any:
    """The Weingarten function of Haar measure on O(q), U(q) or the q × q symplectic group.

    ⟨U_{i1 j1} … U_{i2n j2n}⟩ = Σ_{σ,τ} Δ_σ(i) Δ_τ(j) Wg(σ, τ) over pairs of matchings of the 2n
    factors, and Wg depends only on the half-lengths of the loops that σ and τ form. For small q it
    is the pseudo-inverse of the Gram matrix, for which that formula still holds. The symplectic
    value is (−1)^n Wg_O(−q), for a pair of matchings related by an even permutation. On U(q)
    each pair holds a factor U and a factor U*, so σ and τ are permutations, and the type is the
    cycle type of σ⁻¹τ. SU(q) has the same function.

    Parameters
    ----------
    coset_type : sequence of int
        A partition of n, up to n = 26 (unitary: 40), in any order.
    q : int or sympy.Symbol
        The matrix size.
    group : {"orthogonal", "symplectic", "unitary", "special unitary"}

    Returns
    -------
    Fraction, or a SymPy expression for a symbolic q.

    References
    ----------
    B. Collins and S. Matsumoto, "On some properties of orthogonal Weingarten functions".

    B. Collins and P. Śniady, "Integration with respect to the Haar measure on unitary, orthogonal
    and symplectic group".

    Examples
    --------
    >>> bx.weingarten([2, 1], 6)
    Fraction(-1, 1200)
    >>> bx.weingarten([2], sympy.Symbol("q"))
    -1/(q*(q - 1)*(q + 2))
    >>> bx.weingarten([2], sympy.Symbol("q"), "unitary")
    -1/(q*(q - 1)*(q + 1))
    """
    # Users call this in their inner loops, so plain arguments go to a cache before any check.
    if type(coset_type) in (tuple, list) and type(q) is int and type(group) is str:
        try:
            return _remembered(q, group, *coset_type)
        except TypeError:  # an item that is no key, or a bad one, which the checks will name
            pass
    return _weingarten(coset_type, q, group)


@lru_cache(maxsize=1024, typed=True)  # by type too, so that True never passes for 1
def _remembered(q: int, group: str, *coset_type: int) -> Any:
    return _weingarten(coset_type, q, group)


@shows_progress("Weingarten function")
def _weingarten(coset_type: Iterable[int], q: Any, group: str) -> Any:
    """The Weingarten function with its arguments checked, and no cache."""
    kind = Group.named(group)
    q = kind.size_or_symbol(q)
    rho = partition(checks.integers("coset_type", coset_type, 1))
    n = sum(rho)
    largest = limits.WEINGARTEN_PERMUTATION if kind.is_walled else limits.WEINGARTEN_DEGREE // 2
    limits.at_most(largest, "the sum of coset_type", n)
    if isinstance(q, int):
        (value,) = inverse_gram(kind, n, q, [rho])
        return fraction(value * kind.sign**n)
    (function,) = inverse_gram_in(kind, n, fmpq_poly([0, 1]), [rho])
    return (function * RationalFunction.of(fmpq(kind.sign**n))).to_sympy(q)
