"""Adding up the terms of a formula that differ only in the order of their scalar factors."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence

from ..._curves.modes import ModeSum
from ..._runtime.progress import steps
from .network import Bundle, Node, TensorNetwork, WeightedNetwork


def _factors(network: TensorNetwork) -> tuple[list[Node], list[list[Node]]]:
    """The nodes that are connected to the output, and the scalar factors, which share no index."""
    parents: dict[int, int] = {}  # a union-find forest, with a tree for each connected part

    def root(index: int) -> int:
        while (parent := parents.get(index, index)) != index:
            grandparent = parents.get(parent, parent)
            parents[index] = grandparent  # which keeps the paths short
            index = grandparent
        return index

    def connect(axes: Sequence[Bundle]) -> int | None:
        """Joins all indices of the axes into one part, and returns one of it if there is any."""
        indices = [root(index) for axis in axes for index in axis]
        parents.update((index, indices[0]) for index in indices)
        return indices[0] if indices else None

    nodes = network.copies + network.operands
    output = connect(network.output)
    anchors = [connect(node.axes) for node in nodes]
    connected = defaultdict(list)
    without_indices = []
    for node, anchor in zip(nodes, anchors, strict=True):
        if anchor is None:
            without_indices.append([node])
        else:
            connected[root(anchor)].append(node)
    open_part = [] if output is None else connected.pop(root(output), [])
    return open_part, [*connected.values(), *without_indices]


def _key(network: TensorNetwork) -> Hashable:
    """A label of a network that ignores the order of its scalar factors, and its indices' names.

    Networks with equal keys are equal. The reverse holds if their factors were made alike.
    """

    def described(nodes: list[Node], output: Sequence[Bundle] = ()) -> Hashable:
        names: dict[int, int] = {}

        def renamed(axes: Sequence[Bundle]) -> tuple[Bundle, ...]:
            return tuple([tuple([names.setdefault(i, len(names)) for i in axis]) for axis in axes])

        wiring = renamed(output), *[(tensor, renamed(axes)) for tensor, axes in nodes]
        return wiring, tuple([network.sizes[index] for index in names])

    open_part, scalars = _factors(network)
    powers = Counter(map(described, scalars))
    return described(open_part, network.output), frozenset(powers.items())


def collected(terms: Iterable[WeightedNetwork]) -> list[WeightedNetwork]:
    """The same sum in fewer terms: the 4096 products of (tr U + tr U†)¹² become 13."""
    listed = list(terms)
    if len(listed) < 2:
        return listed
    networks: dict[Hashable, TensorNetwork] = {}
    weights: dict[Hashable, list[ModeSum]] = defaultdict(list)
    for weight, network in steps(listed):
        key = _key(network)
        networks.setdefault(key, network)
        weights[key].append(weight)
    return [(ModeSum.total(weights[key]), network) for key, network in networks.items()]
