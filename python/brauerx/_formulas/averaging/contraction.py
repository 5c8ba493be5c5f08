"""The values of graphs that hold no random matrix."""

import math
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np

from ..._curves.constants import constant
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.optional import Expression
from ..._runtime.work import BRIEF, interruptible
from ..operands.letters import reduced, transposed
from ..operands.operand import Letter, Word, as_array, integer_size, stays_whole, suit_fractions
from ..operands.patterns import IdentityBlock
from ..operands.symbolic_words import multiplied_out
from ..operands.words import OVERFLOW, ExactOrFloat, WordEvaluator, exact_if, narrowed
from .exact_graphs import exact_number
from .graph import WordGraph
from .pinning import pinned
from .spelling import needs_spelling, spelled_number
from .variables import RandomVariable

_EinsumArgument: TypeAlias = Array | tuple[int, ...]  # arrays and their indices take turns
_EinsumPath: TypeAlias = Any  # an order of contractions for opt_einsum, or the name of a strategy

# A sum over indices with at most this many terms may be taken in fractions, since Python adds them
# in some milliseconds.
_MOST_TERMS_IN_FRACTIONS = 4096

# A contraction holds two factors and their product at once, in complex numbers of 16 bytes.
_BYTES_PER_ENTRY = 3 * 16


class Contractor(WordEvaluator):
    """Evaluates the parts of graphs that hold no random matrix.

    The values are kept, since the same parts recur in many diagrams.
    """

    is_exact = False  # whether it rounds nothing, so that a route must not round either

    def __init__(self, assumed: Assumptions, symbol: Expression = None) -> None:
        super().__init__(assumed, symbol)
        self._closed: dict[Hashable, ExactOrFloat] = {}

    def held(self, variable: RandomVariable, mean: ModeSum) -> ModeSum:
        """A mean over a random matrix at the time where that is held, as precisely as is needed."""
        return variable.held(mean)

    def matrix(self, word: Word) -> Array:
        """The product of a word that is not empty, as an array."""
        if len(word) == 1 and not word[0].is_transposed:
            return as_array(word[0].operand.matrix())
        sign, word = reduced(word, self.assumed)
        word = narrowed(word, self.assumed)
        backwards = transposed(word)
        with np.errstate(over="ignore", invalid="ignore"):
            # A product grows from the left, which is cheapest from its narrower end.
            if integer_size(word[0].rows) > integer_size(backwards[0].rows):
                matrix = as_array(self.product(backwards)).T
            else:
                matrix = as_array(self.product(word))
        return matrix if sign == 1 else sign * matrix

    def array(self, graph: WordGraph) -> Array:
        """The value of a graph in floats, with an axis for each open index."""
        import opt_einsum

        arguments: list[_EinsumArgument] = []
        for tensor, indices in graph.tensors:
            arguments += [tensor.array, indices]
        for word, (i, j) in graph.lines:
            if not word and i == j:  # the diagonal of an identity
                arguments += [np.ones(integer_size(graph.sizes[i])), (i,)]
            else:
                letters = word or (Letter(IdentityBlock.filling(graph.sizes[i])),)
                arguments += [self.matrix(letters), (i, j)]
        if not arguments:
            return np.ones(())
        path: _EinsumPath = "greedy"
        operations = math.prod(integer_size(graph.sizes[i]) for i in graph.uses())
        if operations > BRIEF:  # only then does a better order repay the search
            path, plan = opt_einsum.contract_path(*arguments, graph.output, optimize="auto")
            operations = int(plan.opt_cost)
            largest = int(plan.largest_intermediate)
            way_out = "leave fewer indices open, or split large tensors into factors"
            require_memory(
                _BYTES_PER_ENTRY * largest, f"an intermediate of {largest:,} numbers", way_out
            )
        with np.errstate(over="ignore", invalid="ignore"):
            value = interruptible(
                operations, opt_einsum.contract, *arguments, graph.output, optimize=path
            )
        if not np.isfinite(value).all():
            raise OverflowError(OVERFLOW)
        return np.asarray(value)

    def _number(self, part: WordGraph) -> ExactOrFloat:
        """The value of a connected graph with no open index.

        A single loop is a trace, and a graph with symbols is spelled out. Any other is contracted
        in floats, unless they would round a small sum that fractions give exactly.
        """
        if len(part.lines) == 1 and not part.tensors:
            ((word, (i, j)),) = part.lines
            if i == j or part.sizes[i] == part.sizes[j] == 1:
                return self.trace(word, part.sizes[i])
        if needs_spelling(part):
            return constant(multiplied_out(spelled_number(part, self.assumed)), self._symbol)
        operands = [tensor for tensor, _ in part.tensors]
        operands += [letter.operand for word, _ in part.lines for letter in word]
        terms = math.prod(part.sizes[i] for i in part.uses())
        is_whole = stays_whole(operands, terms)
        if not is_whole and terms <= _MOST_TERMS_IN_FRACTIONS and suit_fractions(operands):
            return exact_number(part, self.exact_products)
        return exact_if(is_whole, self.array(part).item())

    def simplified(self, graph: WordGraph) -> tuple[list[ExactOrFloat], WordGraph]:
        """The values of the graph's parts that are mere numbers, and the rest of the graph."""
        sign, graph = pinned(graph.merged(), self.assumed)
        for word, (i, j) in graph.lines:
            if i == j and len(word) == 1 and word[0].operand.has_zero_diagonal:
                sign = 0
        closed, rest = graph.closed_parts()
        numbers: list[ExactOrFloat] = [] if sign == 1 else [constant(sign)]
        if sign == 0:
            return numbers, rest
        for part in closed:
            key = part.key()
            if key not in self._closed:
                self._closed[key] = self._number(part)
            numbers.append(self._closed[key])
        return numbers, rest
