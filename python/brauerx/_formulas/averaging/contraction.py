"""The values of graphs that hold no random matrix."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._curves.constants import constant
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.optional import Expression
from ..._runtime.work import BRIEF, interruptible
from ..operands.letters import reduced, transposed
from ..operands.operand import Letter, Word, as_array, stays_whole, suit_fractions, whole
from ..operands.patterns import IdentityBlock
from ..operands.symbolic_words import in_entries
from ..operands.words import OVERFLOW, Scalar, WordEvaluator, exact_if, narrowed
from .exact_graphs import exact_number
from .graph import WordGraph
from .pinning import pinned
from .spelling import needs_spelling, spelled_number
from .variables import RandomVariable

_MOST_TERMS_IN_FRACTIONS = (
    4096  # of a sum over indices, which Python then adds in some milliseconds
)


class Contractor(WordEvaluator):
    """Evaluates the parts of graphs that hold no random matrix.

    It keeps their values, since the same parts recur in many diagrams.
    """

    is_exact = False  # whether it rounds nothing, so that a route must not round either

    def __init__(self, assumed: Assumptions, symbol: Expression = None) -> None:
        super().__init__(assumed, symbol)
        self._closed: dict[Hashable, Scalar] = {}

    def held(self, variable: RandomVariable, mean: ModeSum) -> ModeSum:
        """A mean over a random matrix at the time where that is held, as precisely as is needed."""
        return variable.held(mean)

    def matrix(self, word: Word) -> Array:
        if len(word) == 1 and not word[0].is_transposed:
            return as_array(word[0].operand.matrix())
        sign, word = reduced(word, self.assumed)
        word = narrowed(word, self.assumed)
        backwards = transposed(word)
        with np.errstate(over="ignore", invalid="ignore"):
            if whole(word[0].rows) > whole(backwards[0].rows):
                matrix = as_array(self.product(backwards)).T
            else:
                matrix = as_array(self.product(word))
        return matrix if sign == 1 else sign * matrix

    def array(self, graph: WordGraph) -> Array:
        import opt_einsum

        arguments: list[Any] = [x for tensor, at in graph.tensors for x in (tensor.array, at)]
        for word, (i, j) in graph.lines:
            if not word and i == j:
                arguments += [np.ones(whole(graph.sizes[i])), (i,)]
            else:
                arguments += [
                    self.matrix(word or (Letter(IdentityBlock.filling(graph.sizes[i])),)),
                    (i, j),
                ]
        if not arguments:
            return np.ones(())
        path: Any = "greedy"
        operations = math.prod(whole(graph.sizes[i]) for i in graph.uses())
        if operations > BRIEF:  # only then does a better order repay the search
            path, plan = opt_einsum.contract_path(*arguments, graph.output, optimize="auto")
            operations, largest = int(plan.opt_cost), int(plan.largest_intermediate)
            way_out = "leave fewer indices open, or split large tensors into factors"
            require_memory(48 * largest, f"an intermediate of {largest:,} numbers", way_out)
        with np.errstate(over="ignore", invalid="ignore"):
            value = interruptible(
                operations, opt_einsum.contract, *arguments, graph.output, optimize=path
            )
        if not np.isfinite(value).all():
            raise OverflowError(OVERFLOW)
        return np.asarray(value)

    def _number(self, part: WordGraph) -> Scalar:
        if len(part.lines) == 1 and not part.tensors:
            ((word, (i, j)),) = part.lines
            if i == j or part.sizes[i] == part.sizes[j] == 1:
                return self.trace(word, part.sizes[i])
        if needs_spelling(part):
            return constant(in_entries(spelled_number(part, self.assumed)), self._symbol)
        operands = [x for x, _ in part.tensors] + [x for word, _ in part.lines for x, _ in word]
        terms = math.prod(part.sizes[i] for i in part.uses())
        is_whole = stays_whole(operands, terms)
        if not is_whole and terms <= _MOST_TERMS_IN_FRACTIONS and suit_fractions(operands):
            return exact_number(part, self.exact_products)
        return exact_if(is_whole, self.array(part).item())

    def simplified(self, graph: WordGraph) -> tuple[list[Scalar], WordGraph]:
        """The values of the parts that are mere numbers, and the rest."""
        sign, graph = pinned(graph.merged(), self.assumed)
        if any(len(x) == 1 and i == j and x[0][0].has_zero_diagonal for x, (i, j) in graph.lines):
            sign = 0
        closed, rest = graph.closed_parts()
        numbers: list[Scalar] = [] if sign == 1 else [constant(sign)]
        for part in closed if sign else ():
            if (key := part.key()) not in self._closed:
                self._closed[key] = self._number(part)
            numbers.append(self._closed[key])
        return numbers, rest
