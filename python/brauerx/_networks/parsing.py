"""The subscripts of `einsum`."""

from collections.abc import Sequence

from .._runtime.checks import shown


def parse(
    subscripts: object, shapes: Sequence[tuple[int, ...]]
) -> tuple[list[str], tuple[str, ...], dict[str, int]]:
    """The indices of each operand and of the output, and their sizes."""
    from opt_einsum.parser import parse_einsum_input

    if not isinstance(subscripts, str):
        raise TypeError(f"subscripts must be a string such as 'ab,ba->', not {shown(subscripts)}")
    problem = f"subscripts {subscripts!r} do not fit operands of shapes {shown(list(shapes))}"
    try:
        joined, output, _ = parse_einsum_input([subscripts, *shapes], shapes=True)
    except (ValueError, IndexError) as error:
        raise ValueError(f"{problem}: {error}") from None
    inputs = joined.split(",")
    sizes: dict[str, int] = {}
    for indices, shape in zip(inputs, shapes, strict=True):
        if len(indices) != len(shape):
            raise ValueError(f"{problem}: {indices!r} names {len(indices)} axes")
        for index, size in zip(indices, shape, strict=True):
            if sizes.setdefault(index, size) != size:
                raise ValueError(f"{problem}: {index!r} has the sizes {sizes[index]} and {size}")
    if len(set(output)) != len(output) or not all(index.isalpha() for index in sizes):
        raise ValueError(f"{problem}: indices are letters, and stand at most once in the output")
    return inputs, tuple(output), sizes
