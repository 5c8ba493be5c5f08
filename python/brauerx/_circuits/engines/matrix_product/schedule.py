"""One period of a circuit as steps on a line, with the swaps that make its gates neighbours."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime import limits
from ...._runtime.checks import Floats
from ...._runtime.objects import lazy
from ...replicas.blocks import Block
from ..engine import UnsuitableError
from ..pruned_circuit import PrunedCircuit
from .ordering import line_up, neighbours_of


class LineGate(NamedTuple):
    """A block whose sites stand at `position` and after it, in the order of `sites`.

    Without a block it swaps two neighbours.
    """

    position: int
    sites: tuple[int, ...] = ()
    block: Block | None = None


Step = list[LineGate]  # gates that share no site, sorted along the line

# A gate's position, its width and the number of its matrix, which is None for a swap.
CoreGate = tuple[int, int, int | None]

# A function that takes the sites and the matrix of a gate, and gives the matrix to use.
MatrixChange = Callable[[tuple[int, ...], Floats], Floats]


def _paired_line(line: Sequence[int], blocks: Sequence[Block]) -> list[int]:
    """The order in which the two sites of each block meet halfway between their places."""
    places = {site: i for i, site in enumerate(line)}
    # A site's key is twice its new place. Ties go to the block that begins first, which keeps the
    # two sites of a block together.
    keys = {site: (2 * i, i, i) for site, i in places.items()}
    for sites, _ in blocks:
        low, high = sorted((places[sites[0]], places[sites[-1]]))
        for site in sites:
            keys[site] = (low + high, low, places[site])
    return sorted(line, key=keys.__getitem__)


def _swaps(start: Sequence[int], goal: Sequence[int]) -> list[Step]:
    """Steps that sort one order into another. Each swaps as many wrong neighbours as it can."""
    places = {site: i for i, site in enumerate(goal)}
    ranks = np.array([places[site] for site in start])
    steps: list[Step] = []
    count = 0
    while len(wrong := np.flatnonzero(ranks[:-1] > ranks[1:])):
        # Of a run of wrong pairs, which overlap, every other one can go.
        starts_run = np.diff(wrong, prepend=-2) > 1
        run_start = np.maximum.accumulate(np.where(starts_run, wrong, 0))
        chosen = wrong[(wrong - run_start) % 2 == 0]
        ranks[chosen], ranks[chosen + 1] = ranks[chosen + 1], ranks[chosen]
        steps.append(list(map(LineGate, chosen.tolist())))
        count += len(chosen)
        limits.at_most(
            limits.SWAPS, "the swaps between two layers", count, "", "use a narrower graph"
        )
    return steps


class Schedule:
    """The steps of one period. Each layer is some steps of swaps, and then one with its gates.

    On a ring of four, the layers (0, 1), (2, 3) and (1, 2), (3, 0) take the sites in the orders
    0 1 2 3 and 1 2 0 3, or the like. Sites are not swapped back after a layer.
    """

    def __init__(self, circuit: PrunedCircuit) -> None:
        self._circuit = circuit
        layers = circuit.kept_layers
        self.blocks = circuit.kept_blocks()
        if any(len(block.sites) > 2 for block in self.blocks):
            raise UnsuitableError("a matrix product state takes gates on at most two sites")
        bonds = (block.sites for block in self.blocks if len(block.sites) == 2)
        self.neighbours = neighbours_of(circuit.sites, bonds)
        best = line_up(self.neighbours)

        # A layer without gates on two sites leaves the order as the layer before it had it.
        joins = [any(len(block.sites) == 2 for block in layer) for layer in layers]
        paired = {i: _paired_line(best, x) for i, x in enumerate(layers) if joins[i]}
        # The period starts from the order in which it ends.
        self._lines = [next(reversed(paired.values()), best)]
        self.steps: list[Step] = []
        self._steps_before = [0]
        for number, layer in enumerate(layers):
            line = paired.get(number, self._lines[-1])
            self.steps += _swaps(self._lines[-1], line)
            self.steps.append(self._placed(layer, line))
            self._lines.append(line)
            self._steps_before.append(len(self.steps))

    @staticmethod
    def _placed(layer: Sequence[Block], line: Sequence[int]) -> Step:
        """The step that applies a layer whose gates have their sites side by side on this line."""
        positions = {site: i for i, site in enumerate(line)}
        step = []
        for block in layer:
            sites = tuple(sorted(block.sites, key=positions.__getitem__))
            step.append(LineGate(positions[sites[0]], sites, block))
        return sorted(step, key=lambda gate: gate.position)

    def kind(self, block: Block) -> Hashable:
        """A key that blocks share if they have the same action and bases, and so one matrix."""
        return block.action, *(self._circuit.reduced.bases[site] for site in block.sites)

    @lazy
    def one_of_each_kind(self) -> list[Block]:
        return list({self.kind(block): block for block in self.blocks}.values())

    def paths(self) -> list[list[int]]:
        """The sites of each chain or ring in turn, if no site has more than two neighbours."""
        seen: set[int] = set()
        paths = []
        # The ends of chains have the fewest neighbours, so each chain is entered at an end.
        for start in sorted(self.neighbours, key=lambda site: len(self.neighbours[site])):
            if start in seen:
                continue
            path, ahead = [], [start]
            while ahead:
                path.append(ahead[0])
                seen.add(ahead[0])
                ahead = [site for site in self.neighbours[ahead[0]] if site not in seen]
            paths.append(path)
        return paths

    def line(self, depth: int) -> list[int]:
        """The sites along the line after so many layers."""
        return self._lines[depth % self._circuit.period]

    def step_count(self, depth: int) -> int:
        """The number of steps in so many layers."""
        periods, layers = divmod(depth, self._circuit.period)
        return periods * len(self.steps) + self._steps_before[layers]

    def gate_count(self, depth: int) -> int:
        """The number of gates and swaps in so many layers."""
        periods, steps = divmod(self.step_count(depth), len(self.steps))
        return periods * sum(map(len, self.steps)) + sum(map(len, self.steps[:steps]))

    def matrix(self, gate: LineGate) -> Floats:
        """The matrix that takes an observable back through a gate, with its sites as they stand."""
        assert gate.block is not None
        reduced = self._circuit.reduced
        matrix = reduced.matrix(gate.block)
        if gate.sites == gate.block.sites:
            return matrix
        sizes = [len(reduced.bases[site]) for site in gate.block.sites]
        return matrix.reshape(sizes * 2).transpose(1, 0, 3, 2).reshape(matrix.shape)

    def numbered(self) -> "NumberedSteps":
        """The steps as the core takes them. Gates of one kind share a matrix."""
        numbers: dict[object, int] = {}
        examples: list[LineGate] = []

        def entry(gate: LineGate) -> CoreGate:
            if gate.block is None:
                return gate.position, 2, None
            kind = self.kind(gate.block), gate.sites == gate.block.sites
            number = numbers.setdefault(kind, len(numbers))
            if number == len(examples):
                examples.append(gate)
            return gate.position, len(gate.sites), number

        entries = [list(map(entry, step)) for step in self.steps]
        return NumberedSteps(entries, [(x.sites, self.matrix(x)) for x in examples])


class NumberedSteps(NamedTuple):
    """Steps whose gates name their matrix by its number. Each matrix comes with its sites."""

    entries: list[list[CoreGate]]
    matrices: list[tuple[tuple[int, ...], Floats]]

    def forwards(self, changed: MatrixChange) -> _core.Steps:
        """The period from its first step, with each matrix changed."""
        return _core.Steps([changed(*x) for x in self.matrices], self.entries)

    def backwards(self, changed: MatrixChange, step_count: int) -> _core.Steps:
        """The period in reverse, from the last of so many steps, with each matrix changed."""
        end = step_count % len(self.entries)
        rotated = self.entries[end:] + self.entries[:end]
        return _core.Steps([changed(*x) for x in self.matrices], rotated[::-1])
