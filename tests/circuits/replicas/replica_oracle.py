"""Circuits on the whole space of all copies, with no reduction, light cone or truncation."""

from functools import reduce

import numpy as np

import brauerx as bx

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


def kraus(kind, p, d):
    units = np.eye(d * d).reshape(d * d, d, d)
    if kind == "damping":
        return [np.eye(d) + (np.sqrt(1 - p) - 1) * units[d + 1], np.sqrt(p) * units[1]]
    if kind == "dephasing":
        return [np.sqrt(1 - p) * np.eye(d), *np.sqrt(p) * units[:: d + 1]]
    clock = np.exp(2j * np.pi * np.arange(d) / d)
    errors = [np.roll(np.diag(clock**z), x, 0) for x in range(d) for z in range(d)][1:]
    return [np.sqrt(max(1 - p + p / d**2, 0)) * np.eye(d), *np.sqrt(p) / d * np.array(errors)]


def written_out(dims, observable):
    """From a dict by site, or a list of factors and Pauli labels."""
    if isinstance(observable, dict):
        return reduce(np.kron, [observable.get(i, np.eye(d)) for i, d in enumerate(dims)])
    return sum(x * reduce(np.kron, [np.array(PAULIS[p]) for p in label]) for x, label in observable)


def gate(step):
    kind, sites, *rest = step
    if kind == "noise":
        return bx.Gate(bx.Noise(*rest), sites)
    return (
        bx.Gate(bx.Measurement(*rest), sites)
        if kind == "measure"
        else bx.Gate(rest[0], sites, *rest[1:])
    )


class Copies:
    """A step is (kind, sites, …): random, fixed, noise or measure. The axes are (leg, site)."""

    def __init__(self, dims, order, operator, ideal=0):
        self.dims, self.order, self.ideal = dims, order, ideal
        one = np.asarray(operator, complex)
        self.x = reduce(np.kron, [one] * order).reshape(list(dims) * 2 * order)

    def _front(self, x, sites):
        axes = [leg * len(self.dims) + site for leg in range(2 * self.order) for site in sites]
        moved = np.moveaxis(x, axes, range(len(axes)))
        q = int(np.prod([self.dims[site] for site in sites]))

        def back(y):
            return np.moveaxis(y.reshape(moved.shape), range(len(axes)), axes)

        return moved.reshape(*[q] * 2 * self.order, -1), back

    def _sandwich(self, matrix, x, copy):
        for leg, factor in ((copy, matrix), (self.order + copy, np.conj(matrix))):
            x = np.moveaxis(np.tensordot(factor, x, (1, leg)), 0, leg)
        return x

    def _on_all(self, matrix, x):
        return reduce(lambda y, copy: self._sandwich(matrix, y, copy), range(self.order), x)

    def _random(self, x, ens, t, backwards):
        k, walled = self.order, "unitary" in ens.group
        operator = (
            ens.moment_operator(k, k) if walled else ens.moment_operator(2 * k)
        ).linear_operator(t)
        form = np.eye(ens.q) if walled else ens.form

        def twisted(z, y):
            for leg in range(k, 2 * k):
                y = np.moveaxis(np.tensordot(z, y, (1, leg)), 0, leg)
            return y

        y = twisted(form, x).reshape(-1, x.shape[-1])
        y = (operator.H if backwards else operator) @ y
        return twisted(form.conj().T, y.reshape(x.shape))

    def step(self, step, backwards=False):
        kind, sites, *rest = step
        x, back = self._front(self.x, sites)
        turned = (lambda m: np.conj(m).T) if backwards else np.asarray
        if kind == "random":
            x = self._random(x, *rest, backwards)
        elif kind == "fixed":
            x = self._on_all(turned(rest[0]), x)
        elif kind == "measure":
            outcomes = (self._on_all(np.diag(level), x) for level in np.eye(len(x)))
            x = (1 - rest[0]) * x + rest[0] * sum(outcomes)
        else:
            operators = kraus(*rest, len(x)) if isinstance(rest[0], str) else rest[0]
            for copy in range(self.ideal, self.order):
                x = sum(self._sandwich(turned(matrix), x, copy) for matrix in operators)
        self.x = back(x)

    def run(self, layers, depth, backwards=False):
        for number in range(depth)[:: -1 if backwards else 1]:
            for step in layers[number % len(layers)]:
                self.step(step, backwards)
        return self

    def trace(self, operator=None, cycled=()):
        """Against the operator on each copy, and a cycle of the copies on some sites."""
        n, k = len(self.dims), self.order
        x = self.x.reshape([int(np.prod(self.dims))] * 2 * k)
        for copy in range(k if operator is not None else 0):
            x = np.moveaxis(np.tensordot(operator, x, (1, copy)), 0, copy)
        columns = [(c + (s in cycled)) % k * n + s for c in range(k) for s in range(n)]
        return np.einsum(x.reshape(self.x.shape), [*range(k * n), *columns]).real

    def collisions(self):
        legs = 2 * self.order
        return np.einsum("i" * legs + "->", self.x.reshape([int(np.prod(self.dims))] * legs)).real
