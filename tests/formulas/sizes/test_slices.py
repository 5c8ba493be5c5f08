"""Closed forms with symbolic bounds and indices, against NumPy's slices at concrete values."""

import random
import re

import numpy as np
import pytest
import sympy
from numpy.linalg import norm

import brauerx as bx
from brauerx import Haar, mean
from brauerx import Unitary as Un
from brauerx._curves.symbolic.assumptions import WholeNumber

SYMBOLS = a, b, q = sympy.symbols("a b q")
k, n = sympy.symbols("k n")
s_ = np.s_


def state(size):
    return Un(size, Haar()).matrix()[:, 0]


@pytest.mark.parametrize(
    ("size", "key", "count"),
    [
        (q, s_[-(a + b) :], a + b),
        (q, s_[: -(k + 1)], q - k - 1),
        (q, s_[: 2 * q], q),
        (q, s_[-2 * q : q + k], q),
        (q, s_[1 - k :], k - 1),
        (q, s_[k - q :], q - k),
        (q, s_[: q - k], q - k),
        (q, s_[: 2 * q - k], q),
        (q, s_[k * q :], 0),
        (q, s_[-q // 2 :], -(-q // 2)),
        (q, s_[: q**2 - 5 * q], q),
        (q**2, s_[: 5 * q], 5 * q),
        (2**n, s_[: 2 ** (n - k)], 2 ** (n - k)),
        (2**n, s_[: 2 ** (n + k)], 2**n),
        (2**n, s_[n**2 : 2 ** (n - 1)], 2 ** (n - 1) - n**2),
        (6, s_[: 6 - k], 6 - k),
        (6, s_[: -k - 1], 5 - k),
        (6, s_[: k + 7], 6),
        (6, s_[: 6 / k], 6 / k),
    ],
    ids=str,
)
def test_the_sign_and_clipping_of_a_bound(size, key, count):
    limit = mean(norm(Un(size, Haar()).matrix()[key, 0]) ** 2).limit
    assert sympy.simplify(limit - sympy.S(count) / size) == 0


def test_a_nested_slice_knows_the_outer_one():
    assert state(q)[:k][:q].shape == state(6)[:k][:10].shape == (k,)
    assert state(q)[k:][: q - 2 * k].shape == (q - 2 * k,)


@pytest.mark.parametrize("key", [s_[: a - b], s_[a:b], s_[: q + a - b], s_[a : q - b], a - b])
def test_an_unclear_bound_is_refused(key):
    with pytest.raises(TypeError, match="depends on which of"):
        state(q)[key]


def test_bounds_that_contradict_each_other_are_refused():
    both = bx.kron(state(a)[: b + 1], state(b)[: a + 1])
    with pytest.raises(TypeError, match="no values make sure"):
        both[0]


@pytest.mark.parametrize("index", [q, 2 * q, -q - 1, q + k])
def test_a_symbolic_index_outside_the_axis(index):
    with pytest.raises(IndexError, match="outside an axis"):
        state(q)[index]


def test_a_size_given_later_must_hold_an_index():
    with pytest.raises(ValueError, match="an index must be"):
        mean(norm(state(q)[:2] * state(q)[5]) ** 2 + bx.identity(q)[7, 7]).subs(q, 7)


def drawn_bound(rng):
    lengths = [1, 3, a, a, b, 2 * a, a + b, a / 2, a**2, a * b, 2**a, q / 2, q // 2]
    lengths += [q, q - a, q - a - b, q / 2 + a, q + b, 2 * q, 2 * q - a, q**2, a - b]
    return rng.choice([1, 1, -1]) * rng.choice(lengths) + rng.choice([0, 0, 0, 1, -1, 2])


def drawn_slice(rng):
    start, stop = drawn_bound(rng), drawn_bound(rng)
    return rng.choice([s_[start:], s_[:stop], s_[start:stop], s_[start : start + 2]])


def drawn_case(rng):
    """A size, the keys that are applied in turn, and a slice that the result meets."""
    keys = [drawn_slice(rng) for _ in range(rng.choice([0, 1, 1, 2]))]
    if not keys or rng.random() < 0.2:
        keys.append(drawn_bound(rng))
    size = rng.choice([q, q, q, 2 * q, q + a, q**2, 12])
    return size, keys, rng.choice([s_[:], s_[1:-1], drawn_slice(rng), drawn_slice(rng)])


def assumptions_of(curve):
    assumed = curve._recipe.assumptions if curve._recipe else ()
    return [x for x in assumed if isinstance(x, WholeNumber)]


def shared_weight(size, keys, other):
    """The mean weight of a random state on the places that both selections hold."""
    rows = identity = bx.identity(size)
    for key in keys:
        rows = rows[key]
    picked = rows @ identity[other].T @ state(size)[other]
    return mean(np.sum(picked * picked.conj()))


def at(x, values):
    """A size, bound or slice in numbers. A ValueError says that one of them is not whole."""
    if isinstance(x, slice):
        return slice(at(x.start, values), at(x.stop, values))
    if x is not None and not (x := sympy.S(x).subs(values)).is_Integer:
        raise ValueError(x)
    return None if x is None else int(x)


def shared_weight_in_numpy(size, keys, other, values):
    chosen = places = np.arange(at(size, values))
    for key in keys:
        chosen = chosen[at(key, values)]
    return sympy.Rational(int(np.isin(chosen, places[at(other, values)]).sum()), len(places))


SMALL = [*range(1, 13), 16, 20, 30, 40, 70, 150, 600]
GRID = np.array(np.meshgrid(SMALL, SMALL, sorted({*range(1, 41), *SMALL}))).reshape(3, -1)


def where_it_holds(curve):
    """The points of the grid that satisfy all assumptions, and the least room that each leaves."""
    holds, room = np.ones(GRID.shape[1], bool), np.full(GRID.shape[1], np.inf)
    for x in assumptions_of(curve):
        value = sympy.lambdify(SYMBOLS, x.subject, [{"floor": np.floor}], docstring_limit=0)
        numbers = value(*GRID.astype(float))
        holds &= (numbers >= x.least) & (numbers % x.block == 0)
        room = np.minimum(room, numbers - x.least)
    return GRID.T[holds].tolist(), room[holds]


def check_case(seed):
    """Returns whether there was a closed form to check."""
    rng = random.Random(seed)
    case = drawn_case(rng)
    try:
        curve = shared_weight(*case)
    except (TypeError, IndexError, ValueError) as error:
        if re.search("depends on which of|outside an axis|an index must be .* from", str(error)):
            return False
        raise
    points, room = where_it_holds(curve)
    assert points, case
    # Mistakes hide where an assumption only just holds.
    at_the_edge = [point for point, x in zip(points, room, strict=True) if x == room.min()]
    for point in rng.choices(at_the_edge, k=5) + rng.choices(points, k=2):
        values = dict(zip(SYMBOLS, point, strict=True))
        expected = shared_weight_in_numpy(*case, values)
        assert sympy.S(curve.limit).subs(values) == expected, (case, values)
    values = {x: rng.randint(1, 6) for x in SYMBOLS}
    try:
        expected = shared_weight_in_numpy(*case, values)
    except (ValueError, IndexError):
        with pytest.raises(ValueError, match="holds where"):
            curve.subs(values)
    else:
        assert curve.subs(values).limit == expected, (case, values)
    return True


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.slow)], ids=str
)
def test_random_bounds_against_numpy(seeds):
    assert sum(map(check_case, seeds)) > len(seeds) / 3


def test_a_mean_that_holds_nowhere_is_refused():
    with pytest.raises(TypeError, match="no values make sure"):
        mean(norm(state(a)[: b + 1]) ** 2 + norm(state(b)[: a + 1]) ** 2)


def test_a_symbolic_index_of_a_symplectic_matrix_on_subsystems():
    column = bx.Symplectic(a * b).matrix()[:, k].reshape(a, b)
    assert mean(np.sum(column * column.conj())).subs({a: 2, b: 4, k: 2}) == 1
