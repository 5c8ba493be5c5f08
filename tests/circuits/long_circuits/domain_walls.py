"""Chains and rings of unitary Haar gates, as walks of domain walls.

After a Haar gate, two copies of its sites are either both swapped or both not. So the purity of a
region is a sum over the paths of its ends, with no negative weight. A domain wall at position x
lies between the sites x − 1 and x. It stays for good at an end of a chain, and two that meet
annihilate.
"""

import numpy as np

from .questions import Real


def products(factors, starts, stops):
    """The product of the sites' factors over each interval. Positions may wind around a ring."""
    first = min(starts[0], stops[0])
    unwound = factors[np.arange(first, max(starts[-1], stops[-1])) % len(factors)]
    running = np.cumprod(np.r_[Real(1), np.where(unwound == 0, 1, unwound)])
    zeros = np.cumsum(np.r_[0, unwound == 0])
    table = np.outer(1 / running[starts - first], running[stops - first])
    return table * np.equal.outer(zeros[starts - first], zeros[stops - first])


class DomainWalls:
    """Noise on a swapped site keeps the swap, or makes new domain walls, which are left out.

    With noise the results are therefore lower bounds.
    """

    def __init__(self, dims, layers, noisy=False):
        self.n, self.layers, self.noisy = len(dims), layers, noisy
        right = np.array(dims, Real)
        left = np.roll(right, 1)
        self._to_left = left * (right**2 - 1) / ((left * right) ** 2 - 1)
        self._to_right = right * (left**2 - 1) / ((left * right) ** 2 - 1)
        self._read = {id(layer): layer for layer in layers}
        self._read = {key: self._gates_and_noise(layer) for key, layer in self._read.items()}
        self.is_ring = any(has_gate[0] for has_gate, _ in self._read.values())

    def _gates_and_noise(self, layer):
        """Whether each position has a gate, and the share of a swap that each site keeps."""
        has_gate, kept = np.zeros(self.n, bool), np.ones(self.n, Real)
        for name, sites, strength in layer:
            if name == "depolarizing":
                kept[sites[0]] *= (1 - Real(strength)) ** 2
            else:
                assert (name, strength, sites[1]) == ("Unitary", np.inf, (sites[0] + 1) % self.n)
                has_gate[sites[1]] = True
        return has_gate, kept

    def _within(self, distance, positions):
        """The positions that domain walls can reach from these in so many steps."""
        first, last = positions[0] - distance, positions[-1] + distance
        if self.is_ring:
            return np.arange(first, last + 1)
        if list(positions) in ([0], [self.n]):
            return np.array(positions)
        return np.arange(max(first, 0), min(last, self.n) + 1)

    def intervals(self, starts, stops, at_first):
        """The value for each interval from one of `starts` to one of `stops`, which are ranges.

        `at_first(starts, stops)` gives that table before the first layer. With the purities of the
        initial state there, the result is the table of purities at the end.
        """
        layers = [self._read[id(layer)] for layer in self.layers]
        remaining = sum(has_gate.any() for has_gate, _ in layers)
        rows, columns = self._within(remaining, starts), self._within(remaining, stops)
        lengths = columns - rows[:, None]
        table = np.where((lengths >= 0) & (lengths <= self.n), at_first(rows, columns), 0)
        for has_gate, kept in layers:
            if has_gate.any():
                self._move(table, rows, columns, has_gate)
                self._move(table.T, columns, rows, has_gate)
                remaining -= 1
                fewer = self._within(remaining, starts), self._within(remaining, stops)
                table = table[fewer[0][0] - rows[0] :, fewer[1][0] - columns[0] :]
                rows, columns = fewer
                table = table[: len(rows), : len(columns)]
            if self.noisy and (kept < 1).any():
                table = table * np.minimum(products(kept, rows, columns), 1)
        return table

    def _move(self, table, positions, partners, has_gate):
        """One step of the domain wall that numbers the rows, unless it has met its partner."""
        moving = 1 + np.flatnonzero(has_gate[positions[1:-1] % self.n])
        bonds = positions[moving] % self.n
        moved = self._to_left[bonds, None] * table[moving - 1]
        moved += self._to_right[bonds, None] * table[moving + 1]
        for winding in (-self.n, 0, self.n) if self.is_ring else (0,):
            column = positions[moving] + winding - partners[0]
            met = np.flatnonzero((column >= 0) & (column < len(partners)))
            moved[met, column[met]] = table[moving[met], column[met]]
        table[moving] = moved

    def interval(self, start, stop, at_first):
        return self.intervals([start], [stop], at_first)[0, 0]


def pfaffian_terms(ends, pair):
    """The signed terms of the Pfaffian of `pair(start, stop)`.

    Domain walls that annihilate are free fermions. From a pure state, the purity of a region is
    thus the Pfaffian of the purities of the intervals between its ends.
    """
    if not ends:
        return [Real(1)]
    return [
        (-1) ** (k + 1) * pair(ends[0], ends[k]) * term
        for k in range(1, len(ends))
        for term in pfaffian_terms(ends[1:k] + ends[k + 1 :], pair)
    ]


def sum_of_all_purities(walls):
    """The sum over all regions, from a pure state.

    The Pfaffians of all even submatrices of A add up to that of A_ij − (−1)^(i + j).
    """
    positions = range(walls.n if walls.is_ring else walls.n + 1)
    table = walls.intervals(positions, positions, lambda starts, stops: Real(1))
    table = np.pad(table, (0, len(table) % 2))
    signs = (-1) ** np.arange(len(table))
    matrix = np.triu(table - np.outer(signs, signs), 1)
    matrix = matrix - matrix.T
    total = Real(
        2 if walls.is_ring else 1
    )  # on a ring a region and its complement share their ends
    while len(matrix):  # elimination with pivots; the sign is known
        pivot = abs(matrix[0]).argmax()
        matrix[[1, pivot]] = matrix[[pivot, 1]]
        matrix[:, [1, pivot]] = matrix[:, [pivot, 1]]
        total *= abs(matrix[0, 1])
        update = np.outer(matrix[1, 2:], matrix[0, 2:] / matrix[0, 1])
        matrix = matrix[2:, 2:] + update - update.T
    return total
