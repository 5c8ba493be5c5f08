"""Tensor networks whose axes are bundles of indices, so that a reshape needs no array."""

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

_fresh = count(1)


class Node(NamedTuple):
    tensor: Any  # a MatrixCopy of a random matrix, or an Operand
    axes: tuple[Bundle, ...]


def fresh_index(sizes: dict[int, Size], size: Size) -> int:
    sizes[index := next(_fresh)] = size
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
        network = cls()
        network.output = [network.axis(size) for size in tensor.shape]
        nodes = network.copies if isinstance(tensor, MatrixCopy) else network.operands
        nodes.append(Node(tensor, tuple(network.output)))
        return network

    def axis(self, size: Size) -> Bundle:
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
        """After the splits and joins so far."""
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
        for nodes in (self.copies, self.operands):
            nodes[:] = [Node(x, tuple(map(self.current, axes))) for x, axes in nodes]
        self.output = list(map(self.current, self.output))
        self.sizes = {i: size for i, size in self.sizes.items() if i not in self._replaced}
        self._replaced = {}
        return self

    def cut(self, bundle: Bundle, shape: Sequence[Size]) -> list[Bundle] | None:
        """The bundle in parts of these sizes, splitting indices as needed, if they nest."""
        rest, parts = list(self.wide(bundle)), []
        for n, size in enumerate(shape):
            part: list[int] = []
            while size != 1:
                if not rest:
                    return None
                index, *rest = self.current(rest)
                following = [self.sizes[i] for i in rest]
                if (left := cofactor(size, self.sizes[index], following)) is None:
                    if (behind := cofactor(self.sizes[index], size, shape[n + 1 :])) is None:
                        return None
                    head, tail = self._replaced[index] = self.axis(size) + self.axis(behind)
                    index, left, rest = head, 1, [tail, *rest]
                part.append(index)
                size = left
            parts.append(tuple(part))
        return None if rest else parts

    def align(self, first: Bundle, second: Bundle) -> bool:
        """Splits indices until two axes of one size have the same factors, if that can be done."""
        while not same_shape(self._factors(first), self._factors(second)):
            before = len(self._replaced)
            for one, other in ((first, second), (second, first)):
                if self.cut(one, self._factors(other)) is None:
                    return False
            if len(self._replaced) == before:
                return False
        return True

    def wide(self, bundle: Bundle) -> Bundle:
        """Without the indices of size 1."""
        return tuple(i for i in self.current(bundle) if self.sizes[i] != 1)

    def _factors(self, bundle: Bundle) -> list[Size]:
        return [self.sizes[i] for i in self.wide(bundle)]

    def _tie(self, first: Bundle, second: Bundle) -> Bundle:
        """Through an identity held as an array, whose axes may have different factors."""
        size = math.prod(self._factors(first))
        self.operands.append(
            Node(IdentityBlock.filling(size).reshaped((size, size)), (first, second))
        )
        return second

    def detached(self, bundle: Bundle) -> Bundle:
        """A single new index that stands for a bundle."""
        return self._tie(bundle, self.axis(math.prod(self._factors(bundle))))

    def join(self, first: Bundle, second: Bundle) -> None:
        """Makes two axes of one size the same."""
        if not self.align(first, second):
            self._tie(first, second)
            return
        for i, j in zip(self.wide(first), self.wide(second), strict=True):
            (i,), (j,) = self.current([i]), self.current([j])
            if i != j:
                self._replaced[j] = (i,)

    def reshaped(self, shape: Sequence[Size]) -> "TensorNetwork":
        network = TensorNetwork()
        everything = sum(network.include(self), ())
        parts = network.cut(everything, shape)
        if parts is None:
            parts = [() if size == 1 else network.axis(size) for size in shape]
            network._tie(everything, sum(parts, ()))
        network.output = parts
        return network.settle()

    def conj(self) -> "TensorNetwork":
        network = TensorNetwork()
        network.output = network.include(self)
        for nodes in (network.copies, network.operands):
            nodes[:] = [Node(x.conj(), axes) for x, axes in nodes]
        return network


WeightedNetwork: TypeAlias = tuple[ModeSum, TensorNetwork]


def contracted(
    networks: Sequence[TensorNetwork], inputs: Sequence[Sequence[int]], output: Sequence[int]
) -> TensorNetwork:
    """As np.einsum, with a label for each axis."""
    network, axes = TensorNetwork(), dict[int, Bundle]()
    for part, labels in zip(networks, inputs, strict=True):
        for label, bundle in zip(labels, network.include(part), strict=True):
            network.join(axes.setdefault(label, bundle), bundle)
    network.output = [axes[label] for label in output]
    return network.settle()
