"""Polynomials in the entries of a matrix U and of U*, with complex rational coefficients."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ..._exact.gaussian import ExactNumber, GaussianRational, parts
from ..._runtime.checks import Array
from ..._runtime.progress import steps
from ..operands.exact_products import ExactProducts
from .exact_graphs import exact_arrays, object_einsum
from .graph import Vertex, WordGraph

# The row and column of each factor. Those of U* are ~i and ~j: U₀₁ U*₀₀ is ((0, 1), (-1, -1)).
Monomial: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Polynomial:
    """A polynomial that can be an item of an array; NumPy takes FLINT's own for sequences.

    FLINT's coefficients are real, so the first variable stands for the imaginary unit. The entries
    of U follow row by row, and then those of U*.
    """

    q: int
    terms: fmpq_mpoly

    @classmethod
    def entries(cls, q: int) -> Array:
        """The entries of U and U* as polynomials, in an array of the shape (2, q, q)."""
        _, *variables = fmpq_mpoly_ctx.get(("x", 1 + 2 * q * q)).gens()
        return np.array([cls(q, x) for x in variables], object).reshape(2, q, q)

    def constant(self, number: ExactNumber) -> "Polynomial":
        """A number, as a polynomial in the same variables."""
        real, imag = parts(number)
        return Polynomial(self.q, self.terms.context().gen(0) * imag + real)

    def __add__(self, other: "Polynomial | int") -> "Polynomial":
        return Polynomial(self.q, self.terms + (other if isinstance(other, int) else other.terms))

    __radd__ = __add__

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.q, self.terms * other.terms)

    def coefficients(self) -> dict[Monomial, ExactNumber]:
        """The complex coefficient of each monomial, once i² = −1 is used."""
        cells = [(i, j) for i in range(self.q) for j in range(self.q)]
        cells += [(~i, ~j) for i, j in cells]
        found: dict[Monomial, ExactNumber] = defaultdict(int)
        for (power_of_i, *powers), value in steps(self.terms.to_dict().items()):
            monomial = tuple(x for x, n in zip(cells, powers, strict=True) for _ in range(n))
            found[monomial] += GaussianRational(0, 1) ** (int(power_of_i) % 4) * value
        return found


def monomials(graph: WordGraph, products: ExactProducts) -> dict[Monomial, ExactNumber]:
    """A closed graph with one tiny random matrix, multiplied out in that matrix's entries."""
    entries = Polynomial.entries(graph.copies[0].content.shape[0])
    copies = [Vertex(entries[int(copy.is_conjugated)], at) for copy, at in graph.copies]
    as_polynomials = np.frompyfunc(entries.flat[0].constant, 1, 1)
    arrays = [Vertex(as_polynomials(array), at) for array, at in exact_arrays(graph, products)]
    polynomial: Polynomial = object_einsum(copies + arrays, ()).item()
    return polynomial.coefficients()
