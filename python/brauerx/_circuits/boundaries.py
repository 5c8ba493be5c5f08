"""The two ends of a circuit: sums of products of *letters*, which are operators on one site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, product

import numpy as np

from .._runtime import limits
from .._runtime.checks import Array
from .replicas import Matrix, Replicas

Term = tuple[float, Mapping[int, Matrix]]  # a factor, and the matrices other than 1 by site


class Letter:
    @property
    def has_matrices(self) -> bool:
        return False

    def vector(self, replicas: Replicas) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Permutation(Letter):
    """Of the copies, times a matrix on each unless that is None."""

    images: tuple[int, ...]
    matrices: tuple[Matrix | None, ...] = ()
    per_level: bool = False  # whether it is divided by the dimension

    @property
    def has_matrices(self) -> bool:
        return any(self.matrices)

    def vector(self, replicas: Replicas) -> Array:
        x = replicas.permutation(self.images)
        for copy, matrix in enumerate(self.matrices):
            if matrix is not None:
                x = replicas.on_leg(matrix.entries, x, copy)
        return x / replicas.dimension if self.per_level else x


@dataclass(frozen=True)
class Ground(Letter):
    def vector(self, replicas: Replicas) -> Array:
        return replicas.ground_state()


@dataclass(frozen=True)
class Collision(Letter):
    """Σ_x |x⟩⟨x| on every copy."""

    def vector(self, replicas: Replicas) -> Array:
        return replicas.equal(replicas.ones(), replicas.legs)


@dataclass(frozen=True)
class Excess(Letter):
    """The traceless part of d times a collision of two copies."""

    def vector(self, replicas: Replicas) -> Array:
        return replicas.dimension * Collision().vector(replicas) - replicas.identity()


class Boundary:
    """One letter on each site. Subclasses have several on some."""

    bulk: tuple[float, ...] = (1,)  # how much of the first letters a site has, in most terms
    removed = 0  # the value of the identity's part, if that was taken out

    def __init__(self, letters: Sequence[Letter]) -> None:
        self.letters: Sequence[tuple[Letter, ...]] = [(letter,) for letter in letters]

    def weights(self, sites: Sequence[int]) -> list[Array]:
        """A matrix product along these sites, each (bond, letter, bond). The rest have one letter."""
        return [np.ones((1, 1, 1))] * len(sites)

    def walls(self, sites: Sequence[int]) -> int:
        """How often the letters change along these sites."""
        return sum(self.letters[a] != self.letters[b] for a, b in pairwise(sites))


class ExcessCollisions(Boundary):
    """⊗(1 + excess) − 1. The bond tells whether an excess has come, so that nothing cancels."""

    bulk = (1, 1)
    removed = 1

    def __init__(self, count: int) -> None:
        self.letters = [(Permutation((0, 1)), Excess())] * count

    def weights(self, sites: Sequence[int]) -> list[Array]:
        weights: list[Array] = [np.array([[[1.0, 0], [0, 1]], [[0, 1], [0, 1]]])] * len(sites)
        weights[0] = weights[0][:1]
        weights[-1] = weights[-1][:, :, 1:]
        return weights


class Power(Boundary):
    """An observable on each copy, times a permutation of the copies."""

    def __init__(
        self, terms: Sequence[Term], count: int, images: tuple[int, ...], per_level: bool = False
    ) -> None:
        self._terms, self._order = terms, len(images)
        self._choices: list[list[Matrix | None]] = [[None] for _ in range(count)]
        for _, matrices in terms:
            for site, matrix in matrices.items():
                if len(terms) == 1:
                    self._choices[site] = [matrix]
                elif matrix not in self._choices[site]:
                    self._choices[site].append(matrix)
        self.letters = [
            tuple(Permutation(images, x, per_level) for x in product(choices, repeat=self._order))
            for choices in self._choices
        ]

    def walls(self, sites: Sequence[int]) -> int:
        return max(super().walls(sites), 2 * (len(self._terms) > 1))

    def _single_weights(self, sites: Sequence[int]) -> list[Array]:
        """A bond counts the beginnings of the terms that cross it, and None stands for the done."""
        position = {site: i for i, site in enumerate(sites) if len(self._choices[site]) > 1}
        links: list[dict[tuple[object, int, object], float]] = [{} for _ in sites]
        starts, ends = [], []
        for factor, matrices in self._terms:
            chosen = {
                position[site]: self._choices[site].index(matrix)
                for site, matrix in matrices.items()
                if site in position
            }
            starts.append(min(chosen, default=0))
            ends.append(max(chosen, default=0))
            beginning: tuple[int, ...] = ()
            for i in range(starts[-1], ends[-1]):
                links[i][beginning, chosen.get(i, 0), (*beginning, chosen.get(i, 0))] = 1
                beginning = (*beginning, chosen.get(i, 0))
            links[ends[-1]][beginning, chosen.get(ends[-1], 0), None] = factor
        for i, link in enumerate(links):
            if i < max(starts):
                link[(), 0, ()] = 1
            if i > min(ends):
                link[None, 0, None] = 1
        weights, left = [], {(): 0}
        for site, link in zip(sites, links, strict=True):
            right = {state: i for i, state in enumerate(dict.fromkeys(end for _, _, end in link))}
            what = f"the terms of an observable that cross a bond, to the power {self._order},"
            limits.at_most(limits.BOND, what, len(right) ** self._order)
            weights.append(np.zeros((len(left), len(self._choices[site]), len(right))))
            for (before, choice, after), factor in link.items():
                weights[-1][left[before], choice, right[after]] = factor  # type: ignore[index]
            left = right  # type: ignore[assignment]
        return weights

    def weights(self, sites: Sequence[int]) -> list[Array]:
        return [reduce(np.kron, [x] * self._order) for x in self._single_weights(sites)]
