"""Matrices of exact complex numbers."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from .._runtime.checks import Array
from .gaussian import GaussianRational, parts


class GaussianMatrix(NamedTuple):
    """A matrix of complex rationals, whose two parts FLINT multiplies. A real one has no `imag`."""

    real: fmpq_mat
    imag: fmpq_mat | None

    @classmethod
    def of(cls, entries: Array) -> "GaussianMatrix":
        real, imag = zip(*map(parts, entries.flat), strict=True)
        m, n = entries.shape
        return cls(fmpq_mat(m, n, real), fmpq_mat(m, n, imag) if any(imag) else None)

    def times(self, right: "GaussianMatrix") -> "GaussianMatrix":
        real = self.real * right.real
        if self.imag is None:
            return GaussianMatrix(real, None if right.imag is None else self.real * right.imag)
        if right.imag is None:
            return GaussianMatrix(real, self.imag * right.real)
        return GaussianMatrix(
            real - self.imag * right.imag, self.imag * right.real + self.real * right.imag
        )

    def entry(self, i: int, j: int) -> Any:
        return (
            self.real[i, j]
            if self.imag is None
            else GaussianRational(self.real[i, j], self.imag[i, j])
        )

    def entries(self) -> Array:
        shape = self.real.nrows(), self.real.ncols()
        return np.array([self.entry(*at) for at in np.ndindex(shape)], object).reshape(shape)
