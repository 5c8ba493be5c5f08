"""The arguments of `einsum`, in both of NumPy's forms."""

from collections import Counter
from collections.abc import Sequence
from types import EllipsisType
from typing import Any, NamedTuple, TypeAlias

from .._runtime import checks
from .._runtime.checks import shown
from .sizes.arithmetic import same_size

_Labels: TypeAlias = list[int | EllipsisType]


class Subscripts(NamedTuple):
    """The labels as given: characters by their code, so that both forms sort as in NumPy."""

    inputs: list[_Labels]
    output: _Labels | None
    text: str | None

    def name(self, label: int) -> str:
        return "'...'" if label < 0 else repr(chr(label)) if self.text else str(label)

    def __str__(self) -> str:
        return f"subscripts {shown(self.inputs if self.text is None else self.text)}"


class Indices(NamedTuple):
    """The index of each axis, and the size of each index."""

    inputs: list[tuple[int, ...]]
    output: tuple[int, ...]
    sizes: dict[int, Any]


def _from_text(text: str) -> Subscripts:
    def term(letters: str) -> _Labels:
        labels: _Labels = []
        for part in letters.split("..."):
            if any(letter.isascii() and not letter.isalpha() for letter in part):
                raise ValueError(
                    f"subscripts must be letters, ',', '...' and '->', not {shown(text)}"
                )
            labels += [..., *map(ord, part)]
        return labels[1:]

    inputs, arrow, output = text.replace(" ", "").partition("->")
    return Subscripts(list(map(term, inputs.split(","))), term(output) if arrow else None, text)


def _from_list(labels: object) -> _Labels:
    listed = checks.sequence("subscripts", labels, "integers")
    return [x if x is ... else checks.integer("a label in subscripts", x, 0) for x in listed]


def separate(arguments: Sequence[object]) -> tuple[Subscripts, Sequence[object]]:
    """The subscripts and the operands: after a string, or each before the list of its labels."""
    first = arguments[0].decode() if isinstance(arguments[0], bytes) else arguments[0]
    if isinstance(first, str):
        return _from_text(first), arguments[1:]
    if len(arguments) == 1:
        raise TypeError(f"subscripts must be a string such as 'ab,ba->', not {shown(first)}")
    pairs = len(arguments) // 2 * 2
    output = _from_list(arguments[-1]) if len(arguments) > pairs else None
    inputs = list(map(_from_list, arguments[1:pairs:2]))
    return Subscripts(inputs, output, None), arguments[:pairs:2]


def _expanded(term: _Labels, axes: int) -> list[int]:
    """An ellipsis becomes the indices −n, …, −1, so that its axes line up from the right."""
    spare = axes - len(term) + term.count(...)
    if term.count(...) > 1:
        raise ValueError("an operand has at most one '...'")
    if spare < 0 or (spare and ... not in term):
        raise ValueError(f"an operand with {axes} axes is given {axes - spare} axes")
    return [i for label in term for i in (range(-spare, 0) if label is ... else [label])]


def _output(subscripts: Subscripts, inputs: list[list[int]]) -> list[int]:
    counts = Counter(index for indices in inputs for index in indices)
    broadcast = sum(index < 0 for index in counts)
    if subscripts.output is None:
        return sorted(index for index, count in counts.items() if index < 0 or count == 1)
    if broadcast and ... not in subscripts.output:
        raise ValueError("the output needs a '...' for the axes that broadcast")
    named = sum(label is not ... for label in subscripts.output)
    output = _expanded(subscripts.output, named + broadcast)
    if len(set(output)) != len(output) or not counts.keys() >= set(output):
        raise ValueError("the output takes indices of the operands, each at most once")
    return output


def _resolve(subscripts: Subscripts, shapes: Sequence[tuple[Any, ...]]) -> Indices:
    if len(subscripts.inputs) != len(shapes):
        raise ValueError(f"they name {len(subscripts.inputs)} operands")
    inputs = [_expanded(x, len(shape)) for x, shape in zip(subscripts.inputs, shapes, strict=True)]
    output = _output(subscripts, inputs)
    sizes: dict[int, Any] = {}
    for indices, shape in zip(inputs, shapes, strict=True):
        own: dict[int, Any] = {}  # a diagonal does not broadcast
        for index, size in zip(indices, shape, strict=True):
            known = own.setdefault(index, size)
            if known == size and size != 1 and sizes.get(index, 1) != 1:
                known = sizes[index]
            if not same_size(known, size):
                raise ValueError(f"{subscripts.name(index)} has the sizes {known} and {size}")
            sizes[index] = sizes.get(index, 1) if size == 1 else size
    # An axis of size 1 that broadcasts gets an index of its own, which is summed over.
    for indices, shape in zip(inputs, shapes, strict=True):
        for axis, size in enumerate(shape):
            if size == 1 != sizes[indices[axis]]:
                indices[axis] = max(0, *sizes) + 1
                sizes[indices[axis]] = 1
    return Indices(list(map(tuple, inputs)), tuple(output), sizes)


def resolve(subscripts: Subscripts, shapes: Sequence[tuple[Any, ...]]) -> Indices:
    try:
        return _resolve(subscripts, shapes)
    except ValueError as error:
        problem = f"{subscripts} do not fit operands of shapes {shown(list(shapes))}"
        raise ValueError(f"{problem}: {error}") from None
