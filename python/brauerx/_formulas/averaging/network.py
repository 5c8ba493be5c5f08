"""Tensor networks whose axes are bundles of indices, so that a reshape needs no array.

An index is an integer label with a size. An axis of size 6 may be one index of that size, or the
bundle of two indices of sizes 2 and 3. To reshape is then only to split indices and regroup them.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from ..._curves.modes import ModeSum
from ..._runtime.optional import Size
from ..operands.operand import Operand
from ..operands.patterns import IdentityBlock
from ..sizes.arithmetic import cofactor, same_shape
from .variables import MatrixCopy

Bundle: TypeAlias = tuple[int, ...]  # the indices that make up an axis, in np.kron's order

# What stands at a node: a MatrixCopy or a Determinant among the copies, else an Operand.
NodeTensor: TypeAlias = Any

_fresh = count(1)  # the labels of indices, of which none is given twice


class Node(NamedTuple):
    """A random or fixed tensor in a network, with a bundle of indices for each of its axes."""

    tensor: NodeTensor
    axes: tuple[Bundle, ...]


def fresh_index(sizes: dict[int, Size], size: Size) -> int:
    """A new index of this size, which is entered in `sizes`."""
    index = next(_fresh)
    sizes[index] = size
    return index


class TensorNetwork:
    """One term of a formula, as np.einsum would write it. Indices not in `output` are summed over.

    The partial trace of U A over the second of two subsystems, of sizes 2 and 3, is

        copies   = [(U, ((1, 2), (3,)))]      output = [(1,), (4,)]
        operands = [(A, ((3,), (4, 2)))]      sizes  = {1: 2, 2: 3, 3: 6, 4: 2}

    A network is changed only by the function that makes it. Meanwhile an index may be replaced by
    another or by its factors, and `settle` then writes that into the nodes.
    """

    def __init__(self) -> None:
        self.copies: list[Node] = []
        self.operands: list[Node] = []
        self.output: list[Bundle] = []
        self.sizes: dict[int, Size] = {}
        self._replaced: dict[int, Bundle] = {}

    @classmethod
    def of(cls, tensor: MatrixCopy | Operand) -> "TensorNetwork":
        """The network of one tensor, with all its axes open."""
        network = cls()
        network.output = [network.axis(size) for size in tensor.shape]
        nodes = network.copies if isinstance(tensor, MatrixCopy) else network.operands
        nodes.append(Node(tensor, tuple(network.output)))
        return network

    def axis(self, size: Size) -> Bundle:
        """A new axis of this size, which consists of one index."""
        return (fresh_index(self.sizes, size),)

    def include(self, other: "TensorNetwork") -> list[Bundle]:
        """Adds a copy of `other` with indices of its own, and returns its open axes."""
        new = {index: next(_fresh) for index in other.sizes}
        self.sizes.update((new[index], size) for index, size in other.sizes.items())

        def renamed(axes: Iterable[Bundle]) -> tuple[Bundle, ...]:
            return tuple(tuple(new[i] for i in bundle) for bundle in axes)

        self.copies += [Node(x, renamed(axes)) for x, axes in other.copies]
        self.operands += [Node(x, renamed(axes)) for x, axes in other.operands]
        return list(renamed(other.output))

    def current(self, bundle: Iterable[int]) -> Bundle:
        """The indices that make up the bundle now, after the splits and joins so far."""
        found: list[int] = []
        waiting = list(bundle)[::-1]
        while waiting:
            index = waiting.pop()
            if index in self._replaced:
                waiting += self._replaced[index][::-1]
            else:
                found.append(index)
        return tuple(found)

    def settle(self) -> "TensorNetwork":
        """Writes the splits and joins so far into the nodes, and returns the network itself."""
        for nodes in (self.copies, self.operands):
            nodes[:] = [Node(x, tuple(map(self.current, axes))) for x, axes in nodes]
        self.output = list(map(self.current, self.output))
        self.sizes = {i: size for i, size in self.sizes.items() if i not in self._replaced}
        self._replaced = {}
        return self

    def cut(self, bundle: Bundle, shape: Sequence[Size]) -> list[Bundle] | None:
        """The bundle in consecutive parts of these sizes, or None if the sizes do not nest.

        Indices are split as needed. Sizes (4, 3) can be cut into (2, 6), since 4 splits into 2 · 2,
        but not into (3, 4).
        """
        rest = list(self.squeezed(bundle))
        parts = []
        for n, size in enumerate(shape):
            part: list[int] = []
            missing = size  # the factor that the part still lacks
            while missing != 1:
                if not rest:
                    return None
                index, *rest = self.current(rest)
                following = [self.sizes[i] for i in rest]
                still_missing = cofactor(missing, self.sizes[index], following)
                if still_missing is None:
                    # The index does not fit in whole, so its first factor must complete the part.
                    excess = cofactor(self.sizes[index], missing, shape[n + 1 :])
                    if excess is None:
                        return None
                    head = fresh_index(self.sizes, missing)
                    tail = fresh_index(self.sizes, excess)
                    self._replaced[index] = head, tail
                    rest.insert(0, tail)
                    index = head
                    still_missing = 1
                part.append(index)
                missing = still_missing
            parts.append(tuple(part))
        return None if rest else parts

    def align(self, first: Bundle, second: Bundle) -> bool:
        """Splits indices until two axes of one size have the same factors. Returns its success."""
        while not same_shape(self._factors(first), self._factors(second)):
            before = len(self._replaced)
            for one, other in ((first, second), (second, first)):
                if self.cut(one, self._factors(other)) is None:
                    return False
            if len(self._replaced) == before:
                return False
        return True

    def squeezed(self, bundle: Bundle) -> Bundle:
        """The bundle's current indices, without those of size 1."""
        return tuple(i for i in self.current(bundle) if self.sizes[i] != 1)

    def _factors(self, bundle: Bundle) -> list[Size]:
        return [self.sizes[i] for i in self.squeezed(bundle)]

    def _tie(self, first: Bundle, second: Bundle) -> Bundle:
        """Joins two axes through an identity matrix, and returns the second.

        The identity is held as an array, so the axes need not have the same factors.
        """
        size = math.prod(self._factors(first))
        identity = IdentityBlock.filling(size).reshaped((size, size))
        self.operands.append(Node(identity, (first, second)))
        return second

    def detached(self, bundle: Bundle) -> Bundle:
        """A single new index that stands for a bundle."""
        return self._tie(bundle, self.axis(math.prod(self._factors(bundle))))

    def join(self, first: Bundle, second: Bundle) -> None:
        """Makes two axes of one size the same."""
        if not self.align(first, second):
            self._tie(first, second)
            return
        for i, j in zip(self.squeezed(first), self.squeezed(second), strict=True):
            # An earlier turn of this loop may have replaced either index.
            (i,) = self.current([i])
            (j,) = self.current([j])
            if i != j:
                self._replaced[j] = (i,)

    def reshaped(self, shape: Sequence[Size]) -> "TensorNetwork":
        """A copy whose open indices are regrouped into axes of this shape."""
        network = TensorNetwork()
        everything = sum(network.include(self), ())
        parts = network.cut(everything, shape)
        if parts is None:
            parts = [() if size == 1 else network.axis(size) for size in shape]
            network._tie(everything, sum(parts, ()))
        network.output = parts
        return network.settle()

    def conj(self) -> "TensorNetwork":
        """The complex conjugate."""
        network = TensorNetwork()
        network.output = network.include(self)
        for nodes in (network.copies, network.operands):
            nodes[:] = [Node(x.conj(), axes) for x, axes in nodes]
        return network


WeightedNetwork: TypeAlias = tuple[ModeSum, TensorNetwork]


def contracted(
    networks: Sequence[TensorNetwork], inputs: Sequence[Sequence[int]], output: Sequence[int]
) -> TensorNetwork:
    """The product of networks, contracted as np.einsum does with these labels for their axes."""
    network = TensorNetwork()
    axes: dict[int, Bundle] = {}  # the first axis that has each label
    for part, labels in zip(networks, inputs, strict=True):
        for label, bundle in zip(labels, network.include(part), strict=True):
            network.join(axes.setdefault(label, bundle), bundle)
    network.output = [axes[label] for label in output]
    return network.settle()
