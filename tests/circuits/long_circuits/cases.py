"""The kinds of random cases. Each draws an expression, and names a reference to judge it."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from . import references
from .questions import GROUPS, grid_bonds

QUANTITIES = ("purity", "moment", "otoc", "collision_probability", "fidelity", "cross_entropy")
MEASURABLE = ("purity", "moment", "collision_probability")
ON_ANY_SITES = ("purity", "collision_probability", "fidelity", "cross_entropy")


class Case(NamedTuple):
    expression: str
    reference: Callable | None  # None stands for the dense engine of brauerx itself
    engine: str | None = None  # "dense" or "matrix product", if one is forced
    needs: str | None = None  # an expression that fails in releases without the case's interface
    floor: float = 0  # the absolute error that is allowed


class Draw(random.Random):
    """The ingredients of a case, mostly as source text."""

    def pick(self, *choices):
        return self.choice(choices)

    def chance(self, probability):
        return self.random() < probability

    def log_uniform(self, low, high):
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.2g}")

    def size(self, low, high):
        return max(low, min(high, round(self.log_uniform(low, high + 0.5))))

    def even(self, low, high):
        return 2 * self.size(low // 2, high // 2)

    def rate(self):
        """From 1e-12 to 1. The last decades come more often, as most happens there."""
        return self.log_uniform(self.pick(1e-12, 1e-3), 1)

    def time(self):
        return self.pick(math.inf, self.rate())

    def rtol(self):
        return self.pick(1e-6, self.log_uniform(1e-9, 1e-2), self.log_uniform(1e-14, 1e-2))

    def depths(self, deepest, least=2):
        """One depth or several, in any order."""
        deepest = max(least, round(deepest))
        if self.chance(0.7):
            return deepest
        return self.sample([deepest, *(self.randint(least, deepest) for _ in range(2))], 3)

    def stretch(self, n):
        return range(*sorted(self.sample(range(n + 1), 2)))

    def region(self, n, ends):
        """With so many ends inside the chain."""
        cuts = [0] * (ends % 2) + sorted(self.sample(range(1, n), ends))
        parts = [range(cuts[i], cuts[i + 1]) for i in range(0, len(cuts), 2)]
        return str(parts[0]) if len(parts) == 1 else f"[*{parts[0]}, *{parts[1]}]"

    def paulis(self, sites):
        return "{" + ", ".join(f"{site}: {self.choice('XYZZ')}" for site in sites) + "}"

    def mixed_state(self, sites, d):
        ground = self.pick(0, 0, 0.5, 1 - 2**-20)  # the weight of |0⟩; the rest is fully mixed
        density = f"np.eye({d}) / {d}"
        if ground:
            density = f"np.diag({ground} * np.eye({d})[0] + {(1 - ground) / d})"
        return f"{{i: {density} for i in {sites}}}"

    def state(self, n, d):
        if d > 8 or self.chance(0.7):
            return None
        if d == 2 and self.chance(0.4):
            tilted = "(np.eye(2) + 0.5 * X - 0.25 * Y + 0.75 * Z) / 2"
            return f"{{i: {self.pick(tilted, '(np.eye(2) + X) / 2')} for i in {self.stretch(n)}}}"
        return self.mixed_state(self.stretch(n), d)

    def channels(self, quantity, names=("depolarizing", "dephasing")):
        """Noise and measurement, as keywords for `brickwork`."""
        options = {}
        if self.chance(0.9 if quantity == "fidelity" else 0.5):
            options["noise"] = noise(self.choice(names), self.rate())
        if quantity in MEASURABLE and "dephasing" in names and self.chance(0.3):
            options["measurement"] = self.rate()
        return options

    def question(self, circuit, quantity, n, depths, d=2):
        """Any question of this quantity that the Pauli weights can answer."""
        arguments, site = [], self.randrange(n)
        nearby = range(max(0, site - 3), min(n, site + 4))
        if quantity == "purity":
            arguments = [self.region(n, min(self.randint(1, 4), n - 1))]
        elif quantity == "moment":
            arguments = [self.paulis(sorted(self.sample(nearby, self.randint(1, 3))))]
        elif quantity == "otoc":
            arguments = [self.paulis([site]), self.paulis(self.sample(nearby, self.randint(1, 2)))]
        state = None if quantity == "otoc" else self.state(n, d)
        return call(f"{circuit}.{quantity}", *arguments, depths, state=state, rtol=self.rtol())


def call(function, *arguments, **options):
    given = [f"{name}={value}" for name, value in options.items() if value]
    return f"{function}({', '.join([*map(str, arguments), *given])})"


def noise(name, p):
    return f"bx.Noise('{name}', {p})"


def timed(t):
    return None if t == math.inf else t


def brickwork(n, d=2, group="Unitary", t=math.inf, **options):
    return call("bx.brickwork", f"bx.{group}({d * d})", n, t=timed(t), **options)


def chain_layers(n, ensemble, t="np.inf", condition=""):
    """The two layers of a chain. The other arguments may depend on the bond's first site, i."""
    gate = f"bx.Gate({ensemble}, (i, i + 1), {t})"
    return [f"[{gate} for i in range({first}, {n - 1}, 2){condition}]" for first in (0, 1)]


def circuit_of(dims, layers):
    return f"bx.Circuit({dims}, [{', '.join(layers)}])"


def _haar_size(draw):
    """The sites' dimension and number. Larger sites reach tiny values on shorter chains."""
    d = draw.pick(2, 2, 2, 3, 4, 8)
    return d, draw.even(30, 300 if d == 2 else 160)


def _late(draw, n):
    """A depth from well before to well after the time at which a domain wall crosses the chain."""
    return draw.depths(n * draw.uniform(0.2, 2))


def walls(draw):
    """Purities of regions with one to four ends, on up to 1000 sites of any dimension."""
    d, ends = draw.pick(2, 2, 2, 3, 5, 30, 1000), draw.randint(1, 4)
    n = draw.size(20, 1000 if d < 30 else 60)
    deepest = min(n * draw.uniform(0.1, 2.5), {1: 600, 2: 200}.get(ends, 60), 60_000 / n)
    purity = f"{brickwork(n, d)}.purity"
    expression = call(purity, draw.region(n, ends), draw.depths(deepest), rtol=draw.rtol())
    return Case(expression, references.domain_walls)


def rings(draw):
    """Haar rings that are too long for a vector."""
    n, quantity = draw.even(40, 100), draw.pick("purity", "purity", "collision_probability")
    region = [draw.region(n, draw.pick(2, 4))] if quantity == "purity" else []
    depths = draw.depths(draw.size(2, 30 if region else 10))
    method = f"{brickwork(n, draw.pick(2, 2, 3), periodic=True)}.{quantity}"
    return Case(call(method, *region, depths, rtol=draw.rtol()), references.domain_walls)


def unequal_sites(draw):
    """Dimensions that alternate, or change along the chain, so that the domain walls drift."""
    n, sizes = draw.size(20, 120), [draw.pick(2, 2, 3, 4, 7, 50) for _ in range(3)]
    dims = f"({sizes} * {n})[:{n}]"
    if draw.chance(0.6):
        part = draw.stretch(n)
        lengths = part.start, len(part), n - part.stop
        dims = " + ".join(f"[{d}] * {length}" for d, length in zip(sizes, lengths, strict=True))
    circuit = circuit_of("d", chain_layers(n, "bx.Unitary(d[i] * d[i + 1])"))
    purity = f"(lambda d: {circuit})({dims}).purity"
    expression = call(purity, draw.region(n, draw.randint(1, 2)), _late(draw, n), rtol=draw.rtol())
    return Case(expression, references.domain_walls)


def mixed_stretch(draw):
    """A domain wall gains by going around a mixed stretch, on a path that is unlikely at first."""
    d, n = _haar_size(draw)
    cut = round(n * draw.uniform(0.4, 0.7))
    stretch = range(round(cut * draw.uniform(0, 0.3)), round(cut * draw.uniform(0.5, 0.9)))
    region = range(cut)
    if draw.chance(0.3):
        region, stretch = draw.region(n, draw.randint(1, 2)), draw.stretch(n)
    depths, state = draw.depths(n * draw.uniform(0.3, 1)), draw.mixed_state(stretch, d)
    expression = call(f"{brickwork(n, d)}.purity", region, depths, state=state, rtol=draw.rtol())
    return Case(expression, references.domain_walls)


def _most_of_the_chain(draw, circuit, n):
    """The purity of over half the sites, which the swap of all sites comes to decide."""
    region = range(round(n * draw.uniform(0.5, 0.75)))
    expression = call(f"{circuit}.purity", region, _late(draw, n), rtol=draw.rtol())
    return Case(expression, references.domain_walls)


def weak_noise(draw):
    """Weak noise everywhere nearly conserves the swap of all sites."""
    d, n = _haar_size(draw)
    circuit = brickwork(n, d, noise=noise("depolarizing", draw.log_uniform(1e-13, 1e-3)))
    return _most_of_the_chain(draw, circuit, n)


def local_noise(draw):
    """So does noise of any strength on one site, or on a short stretch."""
    d, n = _haar_size(draw)
    channel = noise("depolarizing", min(draw.rate(), 0.9))
    even, odd = chain_layers(n, f"bx.Unitary({d * d})")
    layers = [even, f"{odd} + [bx.Gate({channel}, {draw.pick(0, n - 1)})]"]
    if draw.chance(0.4):
        first = draw.randrange(n - 8)
        sites = range(first, first + draw.pick(1, 8))
        layers = [even, odd, f"[bx.Gate({channel}, i) for i in {sites}]"]
    return _most_of_the_chain(draw, circuit_of(f"[{d}] * {n}", layers), n)


def deep_haar_chain(draw):
    """The other five quantities at great depths, without noise or with very little."""
    quantity, n = draw.choice(QUANTITIES[1:]), draw.size(24, 120)
    is_noisy = quantity == "fidelity" or draw.chance(0.3)
    channel = noise("depolarizing", draw.log_uniform(1e-13, 1e-9)) if is_noisy else None
    deepest, site = min(n * draw.uniform(0.1, 2), 5000 / n), draw.randrange(n)
    arguments = [draw.paulis([site])] if quantity in ("moment", "otoc") else []
    if quantity == "otoc":  # near the front, which moves by 0.6 sites in a layer
        other = site + draw.pick(-1, 1) * round(deepest * draw.uniform(0.3, 0.9))
        arguments.append(draw.paulis([max(0, min(n - 1, other))]))
    method = f"{brickwork(n, noise=channel)}.{quantity}"
    expression = call(method, *arguments, draw.depths(deepest), rtol=draw.rtol())
    return Case(expression, references.domain_walls)


def short_time(draw):
    """Each gate adds a term below every cutoff, but the terms add up or are all there is."""
    n, quantity = draw.size(24, 60), draw.pick("purity", "moment", "moment", "otoc")
    site, group = draw.randint(8, n - 8), draw.pick("Unitary", *GROUPS)
    if quantity == "purity":
        arguments, deepest = [range(site)], draw.size(20, 1000)
    else:
        arguments, deepest = [draw.paulis([site])], draw.size(2, 40 if group == "Unitary" else 8)
    if quantity == "otoc":
        arguments.append(draw.paulis([site + draw.randint(-1, 1)]))
    method = f"{brickwork(n, 2, group, draw.log_uniform(1e-12, 2e-4 / deepest))}.{quantity}"
    return Case(call(method, *arguments, draw.depths(deepest), rtol=draw.rtol()), references.window)


def long_string(draw):
    """The moment of a long Pauli string is a product of many small factors."""
    n, letters = draw.even(22, 80), draw.pick("X", "X", "Y", "XZ", "ZY", "XI")
    circuit = brickwork(n, 2, draw.pick("Unitary", *GROUPS), draw.rate())
    string, depths = f"bx.Pauli('{letters}' * {n // len(letters)})", draw.depths(draw.size(1, 4), 1)
    return Case(call(f"{circuit}.moment", string, depths, rtol=draw.rtol()), references.sideways)


def weak_measurement(draw):
    """On large sites, a rare measurement outweighs the cost of a domain wall."""
    n, d = draw.size(8, 14), draw.pick(2, 10, 100, 1000, 10**4, 10**4)
    circuit = brickwork(n, d, measurement=draw.pick(draw.rate(), draw.log_uniform(0.01 / d, 1 / d)))
    region, depths = draw.region(n, draw.pick(1, 2, 2)), draw.depths(draw.randint(6, 24))
    expression = call(f"{circuit}.purity", region, depths, rtol=draw.rtol())
    return Case(expression, references.dense, "matrix product")


def tight_rtol(draw):
    """An rtol near the rounding errors that a long circuit gathers."""
    n = draw.size(24, 100)
    purity, depths = f"{brickwork(n, draw.pick(2, 2, 3))}.purity", draw.depths(draw.size(10, 80))
    expression = call(purity, draw.region(n, 1), depths, rtol=draw.log_uniform(1e-14, 1e-11))
    return Case(expression, references.domain_walls)


def extreme_factors(draw):
    """An observable of ordinary size, whose factors overflow or underflow when multiplied."""
    n, powers = draw.size(6, 60), [draw.randint(100, 300) for _ in range(2)]
    powers = draw.sample([*powers, *(-x for x in powers)], 4)
    sites = sorted(draw.sample(range(n), 4))
    factors = ", ".join(f"{i}: 1e{power} * Z" for i, power in zip(sites, powers, strict=True))
    moment = f"{brickwork(n, t=draw.time())}.moment"
    expression = call(moment, f"{{{factors}}}", draw.depths(draw.size(1, 5), 1), rtol=draw.rtol())
    return Case(expression, references.sideways)


def _any_brickwork(draw, quantity, n, **options):
    """A brickwork with any group, time and channels, and the dimension of its sites."""
    group, t, d = draw.pick("Unitary", *GROUPS), draw.time(), 2
    if group == "Unitary" and quantity in ON_ANY_SITES:
        d = draw.pick(2, 2, 3, 4)
    channels = draw.channels(quantity)
    if (group, t, d) == ("Unitary", math.inf, 2) and draw.chance(0.4):
        channels = {"noise": noise("damping", draw.rate())}
    return brickwork(n, d, group, t, **channels, **options), d


def shallow(draw):
    """Anything on up to 1000 sites, in a few layers."""
    quantity, n = draw.choice(QUANTITIES), draw.pick(*[draw.even(24, 300)] * 7, 1000)
    circuit, d = _any_brickwork(draw, quantity, n)
    depths = draw.depths(draw.randint(1, 3 if n > 150 else 5), least=1)
    return Case(draw.question(circuit, quantity, n, depths, d), references.sideways)


def blocks(draw):
    """A long and deep chain that falls apart into blocks, though not always visibly."""
    quantity, width = draw.choice(QUANTITIES), draw.randint(3, 6)
    n, t = width * draw.size(6, 40), timed(draw.time()) or "np.inf"
    channels = draw.channels(quantity)
    # Without channels, one rotation at a weak bond changes these quantities by a bounded factor.
    can_leak = not channels and quantity != "moment"
    weak = draw.pick(None, 0, *[references.NEGLIGIBLE_TIME] * 4 * can_leak)
    ensemble, is_inside = f"bx.{draw.pick('Unitary', *GROUPS)}(4)", f"(i + 1) % {width}"
    if weak is None:
        layers = chain_layers(n, ensemble, t, f" if {is_inside}")
    else:
        layers = chain_layers(n, ensemble, f"{t} if {is_inside} else {weak}")
    layers += _channel_layers(channels, range(n))
    depths = draw.depths(draw.size(4, 3000 // n))
    question = draw.question(circuit_of(f"[2] * {n}", layers), quantity, n, depths)
    return Case(question, references.blocks)


def _channel_layers(channels, sites):
    actions = [x if key == "noise" else f"bx.Measurement({x})" for key, x in channels.items()]
    return [f"[bx.Gate({action}, i) for i in {sites}]" for action in actions]


def _vector_sites(circuit):
    """The most sites on which the reference takes a fraction of a second."""
    is_unitary, is_haar = "Unitary" in circuit, "t=" not in circuit
    if is_unitary:
        return 14 if is_haar else 9
    return 8 if is_haar else 7


def _short_brickwork(draw, engine):
    quantity = draw.choice(QUANTITIES)
    circuit, d = _any_brickwork(draw, quantity, "SITES", periodic=draw.chance(0.25))
    n = draw.even(6, max(8, _vector_sites(circuit)))
    deepest = draw.size(2, 10 if n > _vector_sites(circuit) else 50)
    if _vector_sites(circuit) == 14 and draw.chance(0.15):
        n, deepest = draw.pick(16, 18), draw.randint(3, 6)
    question = draw.question(circuit.replace("SITES", str(n)), quantity, n, draw.depths(deepest), d)
    return Case(question, references.dense, engine)


def short_chain(draw):
    """Anything at any depth, on chains and rings that are short enough for a vector."""
    return _short_brickwork(draw, "matrix product")


def _bonds(draw, most):
    """The number of sites, and the layers of bonds, of a ladder, grid, tree or random graph."""
    shape = draw.pick("ladder", "grid", "tree", "random")
    if shape in ("ladder", "grid"):
        rows = 3 if shape == "grid" and most >= 9 else 2
        columns = draw.randint(3, most // rows)
        return rows * columns, [layer for layer in grid_bonds(rows, columns) if layer]
    n = draw.randint(6, most)
    bonds = [(draw.randrange(site), site) for site in range(1, n)]
    if shape == "random":
        bonds += [tuple(draw.sample(range(n), 2)) for _ in range(draw.randint(1, 4))]
    layers = []
    for bond in draw.sample(bonds, len(bonds)):
        free = [layer for layer in layers if not any(set(bond) & set(other) for other in layer)]
        if free:
            free[0].append(bond)
        else:
            layers.append([bond])
    return n, layers


def _graph(draw, engine):
    quantity, group, t = draw.choice(QUANTITIES), draw.pick("Unitary", *GROUPS), draw.time()
    gate = call("bx.Gate", f"bx.{group}(4)", "bond", t=timed(t))
    n, bonds = _bonds(draw, min(12, _vector_sites(gate)))
    layers = [f"[{gate} for bond in {layer}]" for layer in bonds]
    layers += _channel_layers(draw.channels(quantity), draw.pick(range(n), [draw.randrange(n)]))
    circuit, depths = circuit_of(f"[2] * {n}", layers), draw.depths(draw.size(3, 24))
    return Case(draw.question(circuit, quantity, n, depths), references.dense, engine)


def graph(draw):
    """Ladders, grids, trees and random graphs, which the engine must lay out on a line."""
    return _graph(draw, "matrix product")


def dense_engine(draw):
    """The same short chains and graphs, on the dense engine."""
    return draw.pick(_short_brickwork, _graph)(draw, "dense")


def engines_agree(draw):
    """What Pauli weights cannot do: other orders, fixed gates, sums of strings, any damping."""
    variant = draw.pick("order", "order", "fixed", "sum", "damping")
    n, depths, rtol = draw.randint(5, 6), draw.depths(draw.size(2, 12)), draw.rtol()
    group, t = draw.choice(GROUPS), draw.time()
    if variant == "order":
        channels, order = draw.channels("purity", ["depolarizing"]), draw.pick(1, 3, 3, 3)
        circuit = brickwork(n, t=t, **channels)
        if draw.chance(0.6):
            expression = call(f"{circuit}.purity", draw.region(n, 2), depths, 3, rtol=rtol)
            return Case(expression, None, "matrix product")
        observable = draw.paulis([draw.randrange(n)])
        expression = call(f"{circuit}.moment", observable, depths, order, rtol=rtol)
        return Case(expression, None, "matrix product", floor=1e-10)
    if variant == "sum":
        labels = ["".join(draw.choices("IIXYZ", k=n)) for _ in range(3)]
        terms = " + ".join(f"{draw.rate()} * bx.Pauli('{label}')" for label in labels)
        expression = call(f"{brickwork(n, 2, group, t)}.moment", terms, depths, rtol=rtol)
        return Case(expression, None, "matrix product")
    if variant == "fixed":
        even, _ = chain_layers(n, f"bx.{group}(4)", timed(t) or "np.inf")
        matrix = draw.pick("np.diag([1, 1, 1, -1])", "np.eye(4)[[0, 1, 3, 2]]")
        odd = f"[bx.Gate({matrix}, (i, i + 1)) for i in range(1, {n - 1}, 2)]"
        circuit = circuit_of(f"[2] * {n}", [even, odd])
    else:
        circuit = brickwork(n, 2, group, t, noise=noise("damping", draw.rate()))
    quantity = draw.choice(QUANTITIES)
    return Case(draw.question(circuit, quantity, n, depths), None, "matrix product")


def newer_interface(draw):
    """Grids from `brickwork`, noise on two sites, and collisions of three outcomes."""
    variant, quantity = draw.pick("grid", "joint noise", "order"), draw.choice(QUANTITIES)
    if variant == "grid":
        shape = draw.pick((2, 4), (2, 6), (3, 3), (3, 4), (4, 3))
        circuit, depths = brickwork(shape, **draw.channels(quantity)), draw.depths(draw.size(2, 16))
        expression = draw.question(circuit, quantity, math.prod(shape), depths)
        return Case(expression, references.dense, "matrix product", brickwork((2, 2)))
    if variant == "joint noise":
        n, channel = draw.even(24, 100), noise("depolarizing", draw.rate())
        even, odd = chain_layers(n, "bx.Unitary(4)", timed(draw.time()) or "np.inf")
        joint = f"[bx.Gate({channel}, (i, i + 1)) for i in range(0, {n - 1}, 2)]"
        circuit = circuit_of(f"[2] * {n}", [even, joint, odd])
        expression = draw.question(circuit, quantity, n, draw.depths(draw.randint(2, 6)))
        return Case(expression, references.sideways, needs=f"bx.Gate({channel}, (0, 1))")
    method, depths = f"{brickwork(draw.randint(5, 7))}.collision_probability", draw.size(2, 12)
    needs = f"{brickwork(2)}.collision_probability(1, order=2)"
    return Case(call(method, depths, order=3, rtol=draw.rtol()), None, "matrix product", needs)


class _Stage(NamedTuple):
    layers: list
    has_joint_noise: bool


def _stage(draw, n, d, t):
    """The layers of a chain that may lack a bond, each followed by noise on some of its sites."""
    cut = draw.pick("", f" if i != {draw.randrange(n - 1)}")
    layers, is_joint = chain_layers(n, f"bx.Unitary({d * d})", t, cut), False
    if draw.chance(0.8):
        p = draw.pick(draw.log_uniform(1e-3, 0.9), draw.log_uniform(0.1, 0.9), 0.99)
        part = draw.stretch(n)
        part = draw.pick(part, range(part.stop), range(part.start, n))
        channel, is_joint = noise("depolarizing", p), draw.chance(0.25)
        for first in (1, 0):
            bonds = [(i, i + 1) for i in part if i % 2 == first and i < n - 1]
            places = bonds if is_joint else part
            layers.insert(first + 1, f"[bx.Gate({channel}, x) for x in {places}]")
    return _Stage(layers, is_joint)


def stages(draw):
    """A circuit that does not repeat: what its first stage damps, the next one may spare."""
    quantity = draw.pick("purity", "fidelity", "cross_entropy", "cross_entropy")
    n, d = draw.randint(4, 9), draw.pick(2, 4, 16, 100, 100, 1000, 1000)
    t = draw.pick("np.inf", "np.inf", draw.log_uniform(0.03 / d**2, 3 / d**2))
    early, middle, other = (_stage(draw, n, d, t) for _ in range(3))
    first = draw.randint(1, 10)
    repeats = first, draw.randint(first, 4 * first), draw.randint(1, 10)
    parts = list(zip((early, middle, draw.pick(early, early, other)), repeats, strict=True))
    layers = " + ".join(f"[{', '.join(stage.layers)}] * {times}" for stage, times in parts)
    depth = sum(len(stage.layers) * times for stage, times in parts)
    question = draw.question(f"bx.Circuit([{d}] * {n}, {layers})", quantity, n, depth, d)
    is_joint = any(stage.has_joint_noise for stage, _ in parts)
    needs = f"bx.Gate({noise('depolarizing', 0.5)}, (0, 1))" if is_joint else None
    return Case(question, references.dense, "matrix product", needs)


def one_noisy_layer(draw):
    """Strong noise acts once on one end of a chain, before the gates, after them, or both."""
    n, d = draw.randint(6, 11), draw.pick(4, 16, 100, 1000)
    noisy, p = draw.randint(1, n // 2), draw.pick(1, 1, 0.99, draw.log_uniform(0.5, 1))
    layer = f"[[bx.Gate({noise('depolarizing', p)}, i) for i in range({noisy})]]"
    before, after = draw.pick((1, 0), (1, 1), (0, 1))
    repeats = draw.randint(n // 2, 3 * n)
    gates = f"[{', '.join(chain_layers(n, f'bx.Unitary({d * d})'))}] * {repeats}"
    layers = " + ".join([layer] * before + [gates] + [layer] * after)
    circuit, depth = f"bx.Circuit([{d}] * {n}, {layers})", before + 2 * repeats + after
    region = draw.pick(None, range(noisy, n), range(noisy, n), range(n))
    method = [f"{circuit}.purity", region] if region else [f"{circuit}.fidelity"]
    return Case(call(*method, depth, rtol=draw.rtol()), references.dense, "matrix product")


KINDS = {
    kind.__name__: kind
    for kind in (
        walls,
        rings,
        unequal_sites,
        mixed_stretch,
        weak_noise,
        local_noise,
        deep_haar_chain,
        short_time,
        long_string,
        weak_measurement,
        tight_rtol,
        extreme_factors,
        shallow,
        blocks,
        short_chain,
        graph,
        dense_engine,
        engines_agree,
        newer_interface,
        stages,
        one_noisy_layer,
    )
}
