"""How many copies of U, and of its conjugate, a mean holds."""

from typing import NamedTuple

from .._runtime import checks


class Degree(NamedTuple):
    """`conjugates` is None where U* is a copy of U in another basis, and so counts in k."""

    k: int
    conjugates: int | None = None

    @classmethod
    def checked(cls, k: object, conjugates: object, least: int = 0) -> "Degree":
        if conjugates is None:
            return cls(checks.integer("k", k, least))
        behind = checks.integer("conjugates", conjugates, 0)
        return cls(checks.integer("k", k, max(0, least - behind)), behind)

    @property
    def is_walled(self) -> bool:
        return self.conjugates is not None

    @property
    def sides(self) -> tuple[int, int]:
        return self.k, self.conjugates or 0

    @property
    def total(self) -> int:
        return sum(self.sides)

    @property
    def charge(self) -> int:
        """The power of the phase that multiplying U by a phase gives."""
        return self.k - self.sides[1]

    @property
    def most_arcs(self) -> int:
        return min(self.sides) if self.is_walled else self.k // 2

    def lines(self, arcs: int) -> "Degree":
        """The through lines of a diagram with so many arcs a side."""
        if self.conjugates is None:
            return Degree(self.k - 2 * arcs)
        return Degree(self.k - arcs, self.conjugates - arcs)

    @property
    def arguments(self) -> tuple[int, ...]:
        """As a user gives them."""
        return self.sides if self.is_walled else (self.k,)

    def __str__(self) -> str:
        return " + ".join(map(checks.shown, self.arguments))
