"""Stand-ins for the circuits of brauerx. They compute nothing, and return the question asked."""

import math
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

# On x86 this has 19 digits and reaches 1e-4932, so the references need neither scaling nor
# logarithms, and can judge an rtol of 1e-14.
Real = np.longdouble
HAS_WIDE_FLOATS = np.finfo(Real).eps < 1e-18

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0.0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0, -1]),
}
GROUPS = ("Unitary", "Orthogonal", "Symplectic")


class Step(NamedTuple):
    """A random gate with its time, or a noise or measurement with its probability."""

    name: str
    sites: tuple
    strength: float


@dataclass
class Question:
    """The steps of a layer act one after the other, and the layers repeat."""

    dims: list
    layers: list
    quantity: str
    depths: list
    region: frozenset = frozenset()
    observable: dict = field(default_factory=dict)  # a matrix by site; the A of an OTOC
    probe: dict = field(default_factory=dict)  # the B of an OTOC
    state: dict = field(default_factory=dict)  # a density matrix by site, where it is not |0⟩
    rtol: float = 1e-6

    def layers_up_to(self, depth):
        return [self.layers[number % len(self.layers)] for number in range(depth)]

    @property
    def noisy_copies(self):
        return 1 if self.quantity in ("fidelity", "cross_entropy") else 2


class Circuit:
    def __init__(self, dims, layers):
        self.dims, self.layers = list(dims), layers

    def _ask(self, quantity, depth, **details):
        return Question(self.dims, self.layers, quantity, np.ravel(depth).tolist(), **details)

    def purity(self, region, depth, **options):
        return self._ask("purity", depth, region=frozenset(region), **options)

    def moment(self, observable, depth, **options):
        return self._ask("moment", depth, observable=observable, **options)

    def otoc(self, A, B, depth, **options):
        return self._ask("otoc", depth, observable=A, probe=B, **options)

    def collision_probability(self, depth, **options):
        return self._ask("collision_probability", depth, **options)

    def fidelity(self, depth, **options):
        return self._ask("fidelity", depth, **options)

    def cross_entropy(self, depth, **options):
        return self._ask("cross_entropy", depth, **options)


def _gate(action, sites, t=math.inf):
    name, number = action
    sites = (sites,) if isinstance(sites, int) else tuple(sites)
    return Step(name, sites, t if name in GROUPS else number)


def grid_bonds(rows, columns):
    """The four layers of a grid whose sites are numbered row by row."""
    sites = np.arange(rows * columns).reshape(rows, columns)
    return [
        [(line[i], line[i + 1]) for line in lines for i in range(first, len(line) - 1, 2)]
        for first in (0, 1)
        for lines in (sites.tolist(), sites.T.tolist())
    ]


def _brickwork(ens, n, t=math.inf, *, noise=None, measurement=0, periodic=False):
    if isinstance(n, tuple):
        n, bonds = math.prod(n), grid_bonds(*n)
    else:
        stop = n if periodic else n - 1
        bonds = [[(i, (i + 1) % n) for i in range(first, stop, 2)] for first in (0, 1)]
    channels = [noise] * (noise is not None) + [("measurement", measurement)] * (measurement > 0)
    after = [_gate(channel, site) for channel in channels for site in range(n)]
    layers = [[_gate(ens, bond, t) for bond in layer] + after for layer in bonds]
    return Circuit([math.isqrt(ens[1])] * n, layers)


STAND_IN = SimpleNamespace(
    Circuit=Circuit,
    Gate=_gate,
    brickwork=_brickwork,
    Unitary=lambda q: ("Unitary", q),
    Orthogonal=lambda q: ("Orthogonal", q),
    Symplectic=lambda q: ("Symplectic", q),
    Noise=lambda name, p: (name, p),
    Measurement=lambda p: ("measurement", p),
    Pauli=lambda label: {i: PAULIS[letter] for i, letter in enumerate(label) if letter != "I"},
)


def evaluated(expression, bx=STAND_IN):
    """The expression may use `bx`, `np` and the Pauli matrices X, Y and Z."""
    return eval(expression, {"bx": bx, "np": np, **PAULIS})
