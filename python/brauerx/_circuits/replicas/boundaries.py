"""The two ends of a circuit: sums of products of *operators*, which are operators on one site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array
from .space import HashableMatrix, ReplicaSpace, kron_all

ProductTerm = tuple[
    float, Mapping[int, HashableMatrix]
]  # a factor, and the matrices other than 1 by site

_Begun = tuple[int, ...] | None  # what a term has chosen left of a bond; None once it is done
_Links = dict[tuple[_Begun, int, _Begun], float]  # on a site: its choice between two bonds


class SiteOperator:
    @property
    def has_matrices(self) -> bool:
        return False

    def vector(self, space: ReplicaSpace) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Permutation(SiteOperator):
    """Of the copies, times a matrix on each unless that is None."""

    images: tuple[int, ...]
    matrices: tuple[HashableMatrix | None, ...] = ()
    per_level: bool = False  # whether it is divided by the dimension

    @property
    def has_matrices(self) -> bool:
        return any(self.matrices)

    def vector(self, space: ReplicaSpace) -> Array:
        x = space.permutation(self.images)
        for copy, matrix in enumerate(self.matrices):
            if matrix is not None:
                x = space.on_leg(matrix.entries, x, copy)
        return x / space.dimension if self.per_level else x


@dataclass(frozen=True)
class Ground(SiteOperator):
    def vector(self, space: ReplicaSpace) -> Array:
        return space.ground_state()


@dataclass(frozen=True)
class Collision(SiteOperator):
    """Σ_x |x⟩⟨x| on every copy."""

    def vector(self, space: ReplicaSpace) -> Array:
        return space.equal(space.ones(), space.legs)


@dataclass(frozen=True)
class Excess(SiteOperator):
    """The traceless part of d times a collision of two copies."""

    def vector(self, space: ReplicaSpace) -> Array:
        excess: Array = space.dimension * Collision().vector(space) - space.identity()
        return excess


class Boundary:
    """One letter on each site. Subclasses have several on some."""

    bulk: tuple[float, ...] = (1,)  # how much of the first operators a site has, in most terms
    removed = 0  # the value of the identity's part, if that was taken out

    def __init__(self, operators: Sequence[SiteOperator]) -> None:
        self.operators: Sequence[tuple[SiteOperator, ...]] = [(letter,) for letter in operators]

    def weights(self, sites: Sequence[int]) -> list[Array]:
        """Tensors (bond, letter, bond) along these sites. The other sites have one letter."""
        return [np.ones((1, 1, 1))] * len(sites)

    def walls(self, sites: Sequence[int]) -> int:
        """How often the operators change along these sites."""
        return sum(self.operators[a] != self.operators[b] for a, b in pairwise(sites))


class ExcessCollisions(Boundary):
    """⊗(1 + excess) − 1. The bond tells whether an excess has come, so that nothing cancels."""

    bulk = (1, 1)
    removed = 1

    def __init__(self, count: int) -> None:
        self.operators = [(Permutation((0, 1)), Excess())] * count

    def weights(self, sites: Sequence[int]) -> list[Array]:
        weights: list[Array] = [np.array([[[1.0, 0], [0, 1]], [[0, 1], [0, 1]]])] * len(sites)
        weights[0] = weights[0][:1]
        weights[-1] = weights[-1][:, :, 1:]
        return weights


class Power(Boundary):
    """An observable on each copy, times a permutation of the copies."""

    def __init__(
        self,
        terms: Sequence[ProductTerm],
        count: int,
        images: tuple[int, ...],
        per_level: bool = False,
    ) -> None:
        self._terms, self._order = terms, len(images)
        self._choices: list[list[HashableMatrix | None]] = [[None] for _ in range(count)]
        for _, matrices in terms:
            for site, matrix in matrices.items():
                if len(terms) == 1:
                    self._choices[site] = [matrix]
                elif matrix not in self._choices[site]:
                    self._choices[site].append(matrix)
        self.operators = [
            tuple(Permutation(images, x, per_level) for x in product(choices, repeat=self._order))
            for choices in self._choices
        ]

    def walls(self, sites: Sequence[int]) -> int:
        return max(super().walls(sites), 2 * (len(self._terms) > 1))

    def _links(self, sites: Sequence[int]) -> list[_Links]:
        position = {site: i for i, site in enumerate(sites) if len(self._choices[site]) > 1}
        links: list[_Links] = [{} for _ in sites]
        last_start, first_end = 0, len(sites)
        for factor, matrices in self._terms:
            chosen = {
                position[site]: self._choices[site].index(matrix)
                for site, matrix in matrices.items()
                if site in position
            }
            start, end = min(chosen, default=0), max(chosen, default=0)
            last_start, first_end = max(last_start, start), min(first_end, end)
            begun: tuple[int, ...] = ()
            for i in range(start, end):
                links[i][begun, chosen.get(i, 0), (*begun, chosen.get(i, 0))] = 1
                begun = (*begun, chosen.get(i, 0))
            links[end][begun, chosen.get(end, 0), None] = factor
        for waiting in links[:last_start]:
            waiting[(), 0, ()] = 1
        for done in links[first_end + 1 :]:
            done[None, 0, None] = 1
        return links

    def weights(self, sites: Sequence[int]) -> list[Array]:
        what = f"the terms of an observable that cross a bond, to the power {self._order},"
        weights: list[Array] = []
        left: dict[_Begun, int] = {(): 0}
        for site, links in zip(sites, self._links(sites), strict=True):
            right = {begun: i for i, begun in enumerate(dict.fromkeys(x for _, _, x in links))}
            limits.at_most(limits.BOND, what, len(right) ** self._order)
            one_copy = np.zeros((len(left), len(self._choices[site]), len(right)))
            for (before, choice, after), factor in links.items():
                one_copy[left[before], choice, right[after]] = factor
            weights.append(kron_all([one_copy] * self._order))
            left = right
        return weights
