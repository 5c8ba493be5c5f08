"""The arguments of `einsum`, in both of NumPy's forms.

The forms are einsum("ij,jk->ik", A, B) and einsum(A, [0, 1], B, [1, 2], [0, 2]). `separate` reads
the *labels* from either. `resolve` then fits them to the operands' shapes, and gives each axis an
integer *index*, so that no ellipsis and no broadcasting is left.
"""

from collections import Counter
from collections.abc import Sequence
from types import EllipsisType
from typing import NamedTuple, TypeAlias

from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.optional import Size
from .sizes.arithmetic import same_size

_Labels: TypeAlias = list[int | EllipsisType]


class Subscripts(NamedTuple):
    """The labels as given: characters by their code, so that both forms sort as in NumPy.

    "a...,ab" has the inputs [[97, ...], [97, 98]], and the output None, since it names none. `text`
    is the string, if that form was used.
    """

    inputs: list[_Labels]
    output: _Labels | None
    text: str | None

    def name(self, label: int) -> str:
        """The label as the user wrote it, for a message."""
        if label < 0:
            return "'...'"
        return repr(chr(label)) if self.text else str(label)

    def __str__(self) -> str:
        return f"subscripts {shown(self.inputs if self.text is None else self.text)}"


class Indices(NamedTuple):
    """The index of each axis, and the size of each index.

    The product of a 2 × 3 and a 3 × 4 matrix is Indices([(0, 1), (1, 2)], (0, 2), {0: 2, 1: 3, 2:
    4}).
    """

    inputs: list[tuple[int, ...]]
    output: tuple[int, ...]
    sizes: dict[int, Size]


def _from_text(text: str) -> Subscripts:
    def term(letters: str) -> _Labels:
        labels: _Labels = []
        for part in letters.split("..."):
            if any(letter.isascii() and not letter.isalpha() for letter in part):
                raise ValueError(
                    f"subscripts must be letters, ',', '...' and '->', not {shown(text)}"
                )
            labels += [..., *map(ord, part)]
        return labels[1:]  # No ellipsis stands before the first part.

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
    output = None
    if len(arguments) % 2 == 1:
        output = _from_list(arguments[-1])
        arguments = arguments[:-1]
    inputs = list(map(_from_list, arguments[1::2]))
    return Subscripts(inputs, output, None), arguments[::2]


def _without_ellipsis(term: _Labels, axes: int) -> list[int]:
    """The indices of an operand with so many axes.

    An ellipsis becomes the indices −n, …, −1, so that its axes line up from the right.
    """
    spare = axes - len(term) + term.count(...)
    if term.count(...) > 1:
        raise ValueError("an operand has at most one '...'")
    if spare < 0 or (spare and ... not in term):
        raise ValueError(f"an operand with {axes} axes is given {axes - spare} axes")
    indices: list[int] = []
    for label in term:
        if label is ...:
            indices += range(-spare, 0)
        else:
            indices.append(label)
    return indices


def _output(subscripts: Subscripts, inputs: list[list[int]]) -> list[int]:
    """The result's indices: by default those of the ellipsis, then those that occur once."""
    counts = Counter(index for indices in inputs for index in indices)
    broadcast = sum(index < 0 for index in counts)
    if subscripts.output is None:
        return sorted(index for index, count in counts.items() if index < 0 or count == 1)
    if broadcast and ... not in subscripts.output:
        raise ValueError("the output needs a '...' for the axes that broadcast")
    named = sum(label is not ... for label in subscripts.output)
    output = _without_ellipsis(subscripts.output, named + broadcast)
    if len(set(output)) != len(output) or not counts.keys() >= set(output):
        raise ValueError("the output takes indices of the operands, each at most once")
    return output


def _index_sizes(
    subscripts: Subscripts, inputs: list[list[int]], shapes: Sequence[tuple[Size, ...]]
) -> dict[int, Size]:
    """The size of each index. A size 1 broadcasts between operands, but not within one."""
    sizes: dict[int, Size] = {}
    for indices, shape in zip(inputs, shapes, strict=True):
        in_this_operand: dict[int, Size] = {}
        for index, size in zip(indices, shape, strict=True):
            expected = in_this_operand.setdefault(index, size)
            so_far = sizes.get(index, 1)
            if expected == size and size != 1 and so_far != 1:
                expected = so_far
            if not same_size(expected, size):
                raise ValueError(f"{subscripts.name(index)} has the sizes {expected} and {size}")
            sizes[index] = so_far if size == 1 else size
    return sizes


def _resolve(subscripts: Subscripts, shapes: Sequence[tuple[Size, ...]]) -> Indices:
    if len(subscripts.inputs) != len(shapes):
        raise ValueError(f"they name {len(subscripts.inputs)} operands")
    inputs = [
        _without_ellipsis(x, len(shape)) for x, shape in zip(subscripts.inputs, shapes, strict=True)
    ]
    output = _output(subscripts, inputs)
    sizes = _index_sizes(subscripts, inputs, shapes)
    # An axis of size 1 that broadcasts gets an index of its own, which is summed over.
    for indices, shape in zip(inputs, shapes, strict=True):
        for axis, size in enumerate(shape):
            if size == 1 and sizes[indices[axis]] != 1:
                new_index = max(0, *sizes) + 1
                indices[axis] = new_index
                sizes[new_index] = 1
    return Indices(list(map(tuple, inputs)), tuple(output), sizes)


def resolve(subscripts: Subscripts, shapes: Sequence[tuple[Size, ...]]) -> Indices:
    """The indices for operands of these shapes, or a ValueError that says what does not fit."""
    try:
        return _resolve(subscripts, shapes)
    except ValueError as error:
        problem = f"{subscripts} do not fit operands of shapes {shown(list(shapes))}"
        raise ValueError(f"{problem}: {error}") from None
