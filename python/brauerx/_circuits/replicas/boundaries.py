"""The two ends of a circuit on k copies: its state and its observable.

Each is a sum of products of operators on the copies of single sites. The purity of the first of
three sites, for example, is measured by swap ⊗ identity ⊗ identity on two copies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array
from .space import HashableMatrix, ReplicaSpace, kron_all

# A factor times a product of matrices, which are listed by site unless they are the identity. An
# observable is a sum of these: 0.5·X₀Z₂ is (0.5, {0: X, 2: Z}).
WeightedProduct = tuple[float, Mapping[int, HashableMatrix]]

# A state on a bond of a matrix product operator: the numbers of the matrices that a product has put
# to the left of the bond. It is () before the product begins, and None once it is complete.
_Prefix = tuple[int, ...] | None

# The entries of one site's tensor, by (left bond, number of the site's matrix, right bond).
_Entries = dict[tuple[_Prefix, int, _Prefix], float]


class SiteOperator:
    """An operator on all copies of one site, stated without regard to the site's dimension."""

    @property
    def has_matrices(self) -> bool:
        """Whether the operator tells the site's levels apart, so that all must be named."""
        return False

    def vector(self, space: ReplicaSpace) -> Array:
        """The operator as one row of coordinates in the space."""
        raise NotImplementedError


def vectors_of(operators: Sequence[SiteOperator], space: ReplicaSpace) -> Array:
    """The operators' coordinates in the space, in rows."""
    return np.concatenate([operator.vector(space) for operator in operators])


@dataclass(frozen=True)
class Permutation(SiteOperator):
    """A permutation of the copies, times a matrix on each copy. None stands for the identity.

    `Permutation((1, 0))` is the swap, and `Permutation((0, 1), (rho, rho))` is ρ ⊗ ρ.
    """

    images: tuple[int, ...]
    matrices: tuple[HashableMatrix | None, ...] = ()
    over_dimension: bool = False  # whether it is divided by the site's dimension

    @classmethod
    def identity(cls, order: int) -> "Permutation":
        return cls(tuple(range(order)))

    @classmethod
    def cycle(cls, order: int) -> "Permutation":
        """The cyclic shift of the copies, whose overlap with ρ ⊗ … ⊗ ρ is tr ρ^order."""
        return cls((*range(1, order), 0))

    @property
    def has_matrices(self) -> bool:
        return any(self.matrices)

    def vector(self, space: ReplicaSpace) -> Array:
        x = space.permutation(self.images)
        for copy, matrix in enumerate(self.matrices):
            if matrix is not None:
                x = space.on_leg(matrix.entries, x, copy)
        return x / space.dimension if self.over_dimension else x


@dataclass(frozen=True)
class Ground(SiteOperator):
    """The state |0⟩⟨0| on every copy. It needs no matrix, since any level could be |0⟩."""

    def vector(self, space: ReplicaSpace) -> Array:
        return space.ground_state()


@dataclass(frozen=True)
class Collision(SiteOperator):
    """The projector Σ_x (|x⟩⟨x|)^⊗k on the states in which all copies have the same level."""

    def vector(self, space: ReplicaSpace) -> Array:
        return space.equal(space.ones(), space.legs)


@dataclass(frozen=True)
class Excess(SiteOperator):
    """The traceless part of d times a collision of two copies."""

    def vector(self, space: ReplicaSpace) -> Array:
        excess: Array = space.dimension * Collision().vector(space) - space.identity()
        return excess


class Boundary:
    """A state or an observable on all copies, as a matrix product over the sites' operators.

    `operators[site]` lists the operators that occur on a site, and `bond_tensors` says how they
    combine. This class is a plain product, with one operator on each site. Its subclasses are sums.
    """

    def __init__(self, operators: Sequence[SiteOperator]) -> None:
        self.operators: Sequence[tuple[SiteOperator, ...]] = [(x,) for x in operators]

    def bond_tensors(self, sites: Sequence[int]) -> list[Array]:
        """A tensor (bond, operator, bond) for each of these sites, in their order.

        The sites that are left out must have only one operator.
        """
        return [np.ones((1, 1, 1))] * len(sites)


class ExcessCollisions(Boundary):
    """The observable of the cross entropy, ⊗(1 + excess) − 1.

    Subtracting the 1 from the result would lose a small value. So the bond records whether an
    excess has occurred on an earlier site, and the last site keeps only the terms where one has.
    """

    def __init__(self, count: int) -> None:
        self.operators = [(Permutation((0, 1)), Excess())] * count

    def bond_tensors(self, sites: Sequence[int]) -> list[Array]:
        none_yet, some_already = [[1.0, 0], [0, 1]], [[0.0, 1], [0, 1]]
        weights: list[Array] = [np.array([none_yet, some_already])] * len(sites)
        weights[0] = weights[0][:1]
        weights[-1] = weights[-1][:, :, 1:]
        return weights


class ObservableCopies(Boundary):
    """The same observable on each copy, times a permutation of the copies.

    One copy of the observable is a sum of products, and so a matrix product operator, whose bond
    tells apart the products that cross it. Those that begin alike share a state of the bond. The
    tensors for all copies are its Kronecker powers. For X₀X₁ + Z₀Z₁ on two copies, each site has
    the 9 operators A ⊗ B with A and B among 1, X and Z, and the bond has 4 states.
    """

    def __init__(
        self,
        summands: Sequence[WeightedProduct],
        count: int,
        images: tuple[int, ...],
        over_dimension: bool = False,
    ) -> None:
        """The sum acts on `count` sites. The last two arguments are those of a `Permutation`."""
        self._summands = summands
        self._order = len(images)
        # Each site lists its matrices. In a sum the first is the identity, which most products
        # have.
        self._matrices: list[list[HashableMatrix | None]] = [[None] for _ in range(count)]
        for _, matrices in summands:
            for site, matrix in matrices.items():
                if len(summands) == 1:
                    self._matrices[site] = [matrix]
                elif matrix not in self._matrices[site]:
                    self._matrices[site].append(matrix)
        self.operators = [
            tuple(
                Permutation(images, x, over_dimension) for x in product(on_site, repeat=self._order)
            )
            for on_site in self._matrices
        ]

    def _entries(self, sites: Sequence[int]) -> list[_Entries]:
        """The tensors of one copy. A product is a path through them that ends with its factor."""
        positions = {site: i for i, site in enumerate(sites) if len(self._matrices[site]) > 1}
        tensors: list[_Entries] = [{} for _ in sites]
        last_start, first_end = 0, len(sites)
        for factor, matrices in self._summands:
            numbers = {
                positions[site]: self._matrices[site].index(matrix)
                for site, matrix in matrices.items()
                if site in positions
            }
            start, end = min(numbers, default=0), max(numbers, default=0)
            last_start, first_end = max(last_start, start), min(first_end, end)
            prefix: tuple[int, ...] = ()
            for i in range(start, end):
                number = numbers.get(i, 0)
                tensors[i][prefix, number, (*prefix, number)] = 1
                prefix = (*prefix, number)
            tensors[end][prefix, numbers.get(end, 0), None] = factor
        # A product is the identity before its start and after its end.
        for entries in tensors[:last_start]:
            entries[(), 0, ()] = 1
        for entries in tensors[first_end + 1 :]:
            entries[None, 0, None] = 1
        return tensors

    def bond_tensors(self, sites: Sequence[int]) -> list[Array]:
        what = f"the terms of an observable that cross a bond, to the power {self._order},"
        weights: list[Array] = []
        left: dict[_Prefix, int] = {(): 0}
        for site, entries in zip(sites, self._entries(sites), strict=True):
            prefixes = dict.fromkeys(after for _, _, after in entries)
            right = {prefix: i for i, prefix in enumerate(prefixes)}
            limits.at_most(limits.BOND, what, len(right) ** self._order)
            one_copy = np.zeros((len(left), len(self._matrices[site]), len(right)))
            for (before, number, after), factor in entries.items():
                one_copy[left[before], number, right[after]] = factor
            weights.append(kron_all([one_copy] * self._order))
            left = right
        return weights
