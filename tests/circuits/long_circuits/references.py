"""Each reference takes a question and a depth, and returns a lower and an upper bound."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from . import weights
from .domain_walls import DomainWalls, pfaffian_terms, products, sum_of_all_purities
from .questions import Real, Step

NEGLIGIBLE_TIME = 1e-30


def _rounding(question, depth):
    """A generous relative error, which includes that of states such as np.eye(3) / 3."""
    inexact_states = sum(question.dims[site].bit_count() > 1 for site in question.state)
    return Real(2e-16 + 1e-19 * len(question.dims) * depth + 4e-16 * inexact_states)


def _around(value, error):
    return value - abs(error), value + abs(error)


def dense(question, depth):
    """A vector on all sites, for any graph."""
    value = weights.value(question, depth)
    return _around(value, value * _rounding(question, depth))


def sideways(question, depth):
    """A vector on all layers, carried along a shallow chain or ring of any length."""
    value = weights.value(question, depth, position=min)
    return _around(value, value * _rounding(question, depth))


def blocks(question, depth):
    """A vector on each stretch of a chain, between bonds whose gates are missing or negligible."""
    layers = [
        [step for step in layer if len(step.sites) == 1 or step.strength > NEGLIGIBLE_TIME]
        for layer in question.layers
    ]
    joined = {max(step.sites) for layer in layers for step in layer if len(step.sites) == 2}
    block_of = np.cumsum([site not in joined for site in range(len(question.dims))]).tolist()
    value = weights.value(replace(question, layers=layers), depth, lambda x: block_of[x[0]])
    return _around(value, value * _rounding(question, depth))


def window(question, depth):
    """A few qubits around the region's one end or the observable's one site, for a tiny t.

    On two copies, a gate acts like Clifford rotations that come at random moments, at a rate of
    at most 20. The rest of the chain matters only if such rotations link it to the centre, one
    bond after the other. That bounds the error, since each value lies between −1 and 1.
    """
    is_purity = question.quantity == "purity"
    reach = 3 if is_purity else 4
    centre = len(question.region) if is_purity else min(question.observable)
    inside = range(centre - reach, centre + reach)
    first = inside[0]

    def shifted(by_site):
        return {site - first: x for site, x in by_site.items() if site in inside}

    layers = [
        [
            Step(name, tuple(site - first for site in sites), t)
            for name, sites, t in layer
            if all(site in inside for site in sites)
        ]
        for layer in question.layers
    ]
    part = replace(
        question,
        dims=[2] * len(inside),
        layers=layers,
        region=frozenset(range(reach) if is_purity else ()),
        observable=shifted(question.observable),
        probe=shifted(question.probe),
    )
    value = weights.value(part, depth)
    rotations = 20 * question.layers[0][0].strength * math.ceil(depth / 2)
    outside = 4 * rotations**reach / math.factorial(reach)
    return _around(value, outside + abs(value) * _rounding(question, depth))


def _ends(question):
    region = question.region
    return [x for x in range(len(question.dims) + 1) if (x in region) != (x - 1 in region)]


def _initial_purities(question):
    purities = np.ones(len(question.dims), Real)
    for site, density in question.state.items():
        purities[site] = (density.astype(Real) ** 2).sum()
    return lambda starts, stops: products(purities, starts, stops)


def _without_noise(question, depth):
    """The value under Haar gates, and the size of the terms that it is a sum of."""
    dims, layers = question.dims, question.layers_up_to(depth)
    walls, initial = DomainWalls(dims, layers), _initial_purities(question)
    inverse_dims = 1 / np.array(dims, Real)
    if question.quantity == "fidelity":
        assert not question.state
        return Real(1), 1
    if question.quantity == "purity":
        assert len(_ends(question)) == 2 or not question.state
        terms = pfaffian_terms(_ends(question), cache(lambda *ends: walls.interval(*ends, initial)))
        return sum(terms), sum(map(abs, terms))
    if question.quantity == "moment":
        # For one Pauli matrix it is 2/3 of the amount by which the site's purity exceeds 1/2. The
        # excess over the fully mixed state obeys the purity's own recursion.
        def excess(starts, stops):
            differences = initial(starts, stops) - products(inverse_dims, starts, stops)
            return np.where(np.equal.outer(starts, stops), 0, differences)

        (site,) = question.observable
        value = 2 * walls.interval(site, site + 1, excess) / 3
        return value, value
    if question.quantity == "otoc":
        # It is 1 for the strings of A′ with the identity at B's site, and on average −1/3 for the
        # rest. The weight of the former is a walk from that site, in the opposite sense of time.
        (site,) = question.probe
        factors = np.array(dims, Real)
        factors[list(question.observable)] = 0
        backwards = DomainWalls(dims, layers[::-1])
        identity = backwards.interval(site, site + 1, lambda *x: products(factors, *x)) / 2
        return (4 * identity - 1) / 3, 1
    # After a Haar gate, Σ |xx⟩⟨xx| on a site counts as (identity + swap) / (d + 1).
    assert not question.state
    collisions = sum_of_all_purities(walls) / np.prod(np.array(dims, Real) + 1)
    margin = 10  # for the elimination
    if question.quantity == "collision_probability":
        return collisions, margin * collisions
    scaled = collisions / np.prod(inverse_dims)
    return scaled - 1, margin * scaled


def domain_walls(question, depth):
    """Exact for Haar gates on a chain or ring, and a pair of bounds with depolarizing noise.

    That noise only damps Pauli weights. So a sum of weights lies below its noiseless value, and
    above that value times the damping of a string that is hit every time.
    """
    value, size = _without_noise(question, depth)
    rounding = _rounding(question, depth)
    lower, upper = _around(value, size * rounding)
    layers = question.layers_up_to(depth)
    rates = [step.strength for layer in layers for step in layer if step.name == "depolarizing"]
    if not rates:
        return lower, upper
    kept = np.exp(question.noisy_copies * np.log1p(-np.array(rates, Real)).sum())
    if question.quantity == "otoc":
        return lower - (1 - kept), upper + (1 - kept)
    lower *= kept
    if question.quantity == "purity" and len(_ends(question)) == 2:
        walls = DomainWalls(question.dims, layers, noisy=True)
        no_new_walls = walls.interval(*_ends(question), _initial_purities(question))
        fully_mixed = 1 / np.prod([Real(question.dims[site]) for site in question.region])
        lower = max(lower, max(no_new_walls, fully_mixed) * (1 - rounding))
    return lower, upper
