"""Matrices of exact complex numbers."""

from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from .._runtime.checks import Array
from .gaussian import ExactNumber, GaussianRational, parts


class GaussianMatrix(NamedTuple):
    """A matrix of complex rationals, whose two parts FLINT multiplies. A real one has no `imag`."""

    real: fmpq_mat
    imag: fmpq_mat | None

    @classmethod
    def of(cls, entries: Array) -> "GaussianMatrix":
        """The matrix with the entries of a two-dimensional array of exact numbers."""
        real, imag = zip(*map(parts, entries.flat), strict=True)
        m, n = entries.shape
        return cls(fmpq_mat(m, n, real), fmpq_mat(m, n, imag) if any(imag) else None)

    def times(self, right: "GaussianMatrix") -> "GaussianMatrix":
        """The matrix product. It spends nothing on imaginary parts that are absent."""
        real = self.real * right.real
        if self.imag is None:
            return GaussianMatrix(real, None if right.imag is None else self.real * right.imag)
        if right.imag is None:
            return GaussianMatrix(real, self.imag * right.real)
        return GaussianMatrix(
            real - self.imag * right.imag, self.imag * right.real + self.real * right.imag
        )

    def entry(self, i: int, j: int) -> ExactNumber:
        if self.imag is None:
            return self.real[i, j]
        return GaussianRational(self.real[i, j], self.imag[i, j])

    def entries(self) -> Array:
        """The matrix as an array of exact numbers."""
        shape = self.real.nrows(), self.real.ncols()
        return np.array([self.entry(*at) for at in np.ndindex(shape)], object).reshape(shape)
