"""Brickworks: the same random gate on alternating bonds of a chain, a ring, a grid or a torus."""

import math
from collections.abc import Sequence

from .._ensembles import Ensemble
from .._runtime import checks, limits
from .._runtime.checks import shown
from .channels import Measurement, Noise, channel_of, check_rate, probability
from .circuit import Circuit
from .gates import Gate, one_time, random_coupling, repeated, site_dimension
from .inputs import first_items
from .replicas.blocks import Action, Block
from .replicas.channels import Channel

Bond = tuple[int, int]


def checked_shape(name: str, n: object, periodic: bool) -> tuple[int, ...]:
    """The length of a chain, or the rows and columns of a grid."""
    if checks.is_sequence(n):
        sides = first_items(name, n, "integers", 3)  # a third is enough to refuse
        if len(sides) != 2:
            raise ValueError(f"{name} must be a number of sites or (rows, columns), not {shown(n)}")
        shape = tuple(checks.integers(name, sides, 1))
        if shape == (1, 1):
            raise ValueError(f"{name} must give a grid of at least 2 sites, not {shape}")
        limits.at_most(limits.SITES, f"the number of sites in {name}", math.prod(shape))
        if periodic and any(side % 2 and side > 1 for side in shape):
            raise ValueError(
                f"each side in {name} must be even or 1 on a torus, where bonds would overlap, "
                f"not {shape}"
            )
        return shape
    length = checks.integer(name, n, 2)
    limits.at_most(limits.SITES, name, length)
    if periodic and length % 2:
        raise ValueError(f"{name} must be even on a ring, where bonds would overlap, not {length}")
    return (length,)


def _chain_bonds(length: int, first: int, periodic: bool) -> list[Bond]:
    """Every other bond of a chain, from the one that begins at the site `first`."""
    stop = length if periodic and length > 1 else length - 1
    return [(site, (site + 1) % length) for site in range(first, stop, 2)]


def _bonds(shape: tuple[int, ...], periodic: bool) -> list[list[Bond]]:
    """The bonds of each layer: two layers for a chain, and four for a grid."""
    if len(shape) == 1:
        return [_chain_bonds(shape[0], first, periodic) for first in (0, 1)]
    rows, columns = shape

    def site(row: int, column: int) -> int:
        return row * columns + column

    layers = []
    for first in (0, 1):
        # Sorting puts the lower site first in the bond that closes a torus.
        column_pairs = [sorted(bond) for bond in _chain_bonds(columns, first, periodic)]
        row_pairs = [sorted(bond) for bond in _chain_bonds(rows, first, periodic)]
        within_rows = [(site(r, i), site(r, j)) for r in range(rows) for i, j in column_pairs]
        within_columns = [(site(i, c), site(j, c)) for i, j in row_pairs for c in range(columns)]
        layers += [within_rows, within_columns]
    return layers


def _channels(noise: object, measurement: float, dimension: int) -> tuple[Channel, ...]:
    """The channels that act on every site after each layer."""
    channels = []
    if isinstance(noise, Noise):
        size = channel_of(noise).size
        if size not in (None, dimension):
            raise ValueError(f"noise must have the sites' dimension, {dimension}, not {size}")
        check_rate("noise", noise, dimension)
        channels.append(channel_of(noise))
    elif noise is not None:
        raise TypeError(f"noise must be a Noise or None, not {shown(noise)}")
    if measurement:
        channels.append(channel_of(Measurement(measurement)))
    return tuple(channels)


class Brickwork(Circuit):
    """The circuit that `brickwork` makes.

    Its noise and measurements belong to the layer of gates before them, and so add nothing to the
    depth. It pickles and prints as its arguments, however many gates it has.
    """

    def __init__(
        self,
        ens: Ensemble,
        n: int | Sequence[int],
        t: float,
        noise: Noise | None,
        measurement: float,
        periodic: bool,
    ) -> None:
        dimension = site_dimension(random_coupling(ens, t))
        periodic = checks.flag("periodic", periodic)
        shape = checked_shape("n", n, periodic)
        measurement = probability("measurement", measurement)
        self._channels = _channels(noise, measurement, dimension)
        n = shape[0] if len(shape) == 1 else shape
        self._arguments = ens, n, one_time(t), noise, measurement, periodic

        gate = Gate(ens, (0, 1), t)
        layers = [repeated(gate, bonds) for bonds in _bonds(shape, periodic)]
        super().__init__([dimension] * math.prod(shape), layers)

    def _blocks(self, name: str, gates: Sequence[object]) -> list[Block]:
        """One layer, with the channels behind its gates and on its idle sites."""
        layer = super()._blocks(name, gates)
        if not self._channels:
            return layer
        busy = {site for block in layer for site in block.sites}
        on_idle_site = Action(None, self._channels)
        idle = [Block((site,), on_idle_site) for site in range(len(self.dims)) if site not in busy]
        followed = [
            Block(sites, Action(action.coupling, self._channels)) for sites, action in layer
        ]
        return followed + idle

    def _state(self) -> tuple[object, ...]:
        return self._arguments

    def __repr__(self) -> str:
        ens, n, *options = self._arguments
        defaults = {"t": math.inf, "noise": None, "measurement": 0, "periodic": False}
        given = zip(defaults, options, strict=True)
        named = "".join(f", {name}={value}" for name, value in given if value != defaults[name])
        return f"brickwork({ens}, {n}{named})"


def brickwork(
    ens: Ensemble,
    n: int | Sequence[int],
    t: float = math.inf,
    *,
    noise: Noise | None = None,
    measurement: float = 0,
    periodic: bool = False,
) -> Circuit:
    """A chain or a grid with an independent U(t) on every other bond in each layer.

    On a chain, layer 0 has the bonds (0, 1), (2, 3), …, and layer 1 has (1, 2), (3, 4), ….

    A grid numbers its sites row by row. Its four layers join the columns (0, 1), (2, 3), … within
    each row; the rows (0, 1), (2, 3), … within each column; the columns (1, 2), …; and the rows
    (1, 2), …. The lower site comes first in each gate. A layer without a bond still counts.

    After each layer comes the noise on every site, and then the measurement on every site.

    Parameters
    ----------
    ens : Ensemble
        Of size d², for sites of dimension d.
    n : int or (int, int)
        The sites of a chain, or the rows and columns of a grid.
    t : float
        The time of each gate.
    noise : Noise, optional
    measurement : float
        The probability that a site is measured; see `Measurement`.
    periodic : bool
        Whether layer 1 of a chain has the bond (n − 1, 0) too, and whether a grid is a torus. Each
        side must then be even or 1. A side of 2 has its bond twice, and a side of 1 has none.

    Examples
    --------
    >>> circuit = bx.brickwork(bx.Orthogonal(4), 60, t=0.5)
    >>> print(f"{circuit.purity(range(30), depth=60):.5g}")
    8.9688e-05
    >>> grid = bx.brickwork(bx.Unitary(4), (2, 3))
    >>> grid.purity([0, 1, 2], depth=[1, 2]).round(6)
    array([1.     , 0.41984])
    """
    return Brickwork(ens, n, t, noise, measurement, periodic)
