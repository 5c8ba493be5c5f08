"""How many copies of U, and of its conjugate, a mean holds."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime import checks
from .._runtime.checks import Array


def diagram_count(k: int) -> int:
    """The number (2k − 1)!! of diagrams on k strands, which are the pairings of 2k points."""
    return math.prod(range(1, 2 * k, 2))


class Degree(NamedTuple):
    """The copies of U and of U* in a mean, which are the strands of its diagrams.

    On the unitary groups a wall separates the two kinds: Degree(2, 1) stands for U ⊗ U ⊗ U*. On the
    others U* is U in another basis, so the same mean has Degree(3), with `conjugates` None.
    """

    k: int
    conjugates: int | None = None

    @classmethod
    def checked(cls, k: object, conjugates: object, least: int = 0) -> "Degree":
        """The degree that a user passed, which must have at least `least` strands in all."""
        if conjugates is None:
            return cls(checks.integer("k", k, least))
        behind_wall = checks.integer("conjugates", conjugates, 0)
        return cls(checks.integer("k", k, max(0, least - behind_wall)), behind_wall)

    @property
    def is_walled(self) -> bool:
        return self.conjugates is not None

    @property
    def sides(self) -> tuple[int, int]:
        """The numbers of strands before and behind the wall. Without a wall, all are before it."""
        return self.k, self.conjugates or 0

    @property
    def total(self) -> int:
        return sum(self.sides)

    @property
    def charge(self) -> int:
        """The n for which multiplying U by exp(iφ) multiplies the mean by exp(inφ)."""
        return self.k - self.sides[1]

    @property
    def most_arcs(self) -> int:
        """The most arcs that a diagram can have among its rows, and so among its columns."""
        return min(self.sides) if self.is_walled else self.k // 2

    def lines(self, arcs: int) -> "Degree":
        """The through lines of a diagram with so many arcs a side."""
        if self.conjugates is None:
            return Degree(self.k - 2 * arcs)
        return Degree(self.k - arcs, self.conjugates - arcs)

    @property
    def wall(self) -> int | None:
        """The number of strands before the wall, or None if there is none."""
        return self.k if self.is_walled else None

    def allows(self, partners: Array) -> Array:
        """Whether each diagram obeys the wall: through lines stay on their side, and arcs cross."""
        # Call the rows of U and the columns of U* exits. Each edge must have just one exit.
        is_exit = np.repeat([True, False, False, True], self.sides * 2)
        keeps_rule = (is_exit[partners] != is_exit).all(axis=1)
        return np.asarray(keeps_rule | (not self.is_walled))

    def matchings(self, pairs: int) -> int:
        """The number of ways to form so many pairs. With a wall, each joins two unlike points."""
        return math.factorial(pairs) if self.is_walled else diagram_count(pairs)

    def simplest_labels(self) -> dict[str, str]:
        """The labels of the identity I, of one pair of arcs S and of one swap X, by name.

        With a wall there is no X, since the swaps on its two sides are different classes.
        """
        if self.is_walled:
            lines = ["u"] * self.k + ["v"] * self.sides[1]
            words = {"S": "uv"}
        else:
            lines = ["p"] * self.k
            words = {"S": "ns", "X": "pp"}
        labels = {"I": "|".join(lines)}
        if self.most_arcs:
            for name, word in words.items():  # the word replaces the first and the last line
                labels[name] = "|".join([word, *lines[1:-1]])
        return labels

    @property
    def arguments(self) -> tuple[int, ...]:
        """The degree as a user gives it: (k,) or (k, conjugates)."""
        return self.sides if self.is_walled else (self.k,)

    def __str__(self) -> str:
        return " + ".join(map(checks.shown, self.arguments))
