import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracles
import paper
import pytest
import sympy

import brauerx as bx

# As Haarpy 0.1.1 computes them; `scripts/bench exact` compares with it live.
HAARPY = json.loads((Path(__file__).parents[1] / "data" / "haarpy.json").read_text())


@pytest.mark.parametrize(("rho", "q", "orthogonal", "symplectic"), HAARPY["weingarten"])
def test_values_are_haarpys(rho, q, orthogonal, symplectic):
    for group, expected in (("orthogonal", orthogonal), ("symplectic", symplectic)):
        assert bx.weingarten(rho, q, group) == Fraction(expected)
        assert bx.weingarten(rho[::-1], paper.q, group).subs(paper.q, q) == sympy.Rational(expected)


@pytest.mark.parametrize(("group", "q", "rows", "cols", "expected"), HAARPY["integrals"])
def test_limits_are_haarpys_integrals(group, q, rows, cols, expected, ensemble):
    # Haarpy pairs the symplectic index a with a + q/2.
    form = None if group == "orthogonal" else np.kron([[0, 1], [-1, 0]], np.eye(q // 2))
    assert ensemble(q, form=form).entry_moment(rows, cols).limit == Fraction(expected)


@pytest.mark.parametrize("q", [1, 2, 3, 9])
def test_it_is_the_pseudo_inverse_of_the_gram_matrix(q):
    n = 4
    pairings = list(oracles.matchings(list(range(2 * n))))

    def coset_type(sigma, tau):
        arcs = [*sigma, *((a + 2 * n, b + 2 * n) for a, b in tau)]
        return tuple(len(word) // 2 for word in oracles.label(oracles.partners(arcs)).split("|"))

    types = [[coset_type(sigma, tau) for tau in pairings] for sigma in pairings]
    inverse = np.linalg.pinv([[q ** len(rho) for rho in row] for row in types], 1e-10)
    for rho, expected in dict(zip(types[0], inverse[0], strict=True)).items():
        assert float(bx.weingarten(rho, q)) == pytest.approx(expected, rel=1e-8)


def test_degree_thirty():
    """Summed over all matchings it gives the moment of one entry, 1/(q (q + 2) … (q + 2n − 2))."""
    n, q = 15, 2**40
    total = 0
    for counts in sympy.utilities.iterables.partitions(n):
        symmetry = math.prod((2 * r) ** m * math.factorial(m) for r, m in counts.items())
        rho = [r for r, m in counts.items() for _ in range(m)]
        total += 2**n * math.factorial(n) // symmetry * bx.weingarten(rho, q)
    assert total == Fraction(1, math.prod(q + 2 * j for j in range(n)))
    assert bx.weingarten([], 3) == 1


def test_so_differs_from_o_by_the_determinant():
    on_so, on_mirror = (
        bx.Orthogonal(3, start=bx.Reflection(m)).entry_moment([0, 1, 2], [0, 1, 2]).limit
        for m in (0, 1)
    )
    assert (on_so, on_mirror) == (Fraction(1, 6), Fraction(-1, 6))
