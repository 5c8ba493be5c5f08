"""Multiplication rules, written as the paper writes them."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from .._algebra.classes import Classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.names import PAPER_NAMES
from .._algebra.structure import StructureConstants

_COMMUTATIVE = [Degree(k) for k in range(6)]  # from k = 6 the class sums do not commute


def class_symbols(classes: Classes, latex: bool) -> dict[int, str]:
    """Each class's symbol by position, in the order of printing."""
    if classes.degree not in PAPER_NAMES:
        template = r"C_{{\mathrm{{{}}}}}" if latex else "[{}]"
        return {a: template.format(label) for a, label in enumerate(classes.labels)}
    symbols = {classes.position("name", name): name for name in PAPER_NAMES[classes.degree]}
    if latex:
        for a, name in symbols.items():
            symbols[a] = re.sub(r"^(\w)", r"\\mathcal{\1}", name)
            symbols[a] = re.sub(r"^(.*)~", r"\\tilde{\1}", symbols[a])
    return symbols


def _sum(terms: Iterable[tuple[int, int, str]], latex: bool) -> str:
    """The text of a sum of value · q**power · symbol."""
    text = ""
    for value, power, symbol in terms:
        factor = "" if abs(value) == 1 else str(abs(value))
        if power == 1:
            factor += "q "
        elif power:
            factor += f"q^{{{power}}} " if latex else f"q^{power} "
        text += f" {'-' if value < 0 else '+'} {factor}{symbol}"
    return text.removeprefix(" +").lstrip()


def rules(
    classes: Classes, table: StructureConstants, both_groups: bool, whole: bool, latex: bool
) -> Iterator[str]:
    """A line for each product.

    With `both_groups`, `table` is the orthogonal one and ± marks what the symplectic one negates.
    A `whole` table leaves out the identity and, while the classes commute, repeated products.
    """
    symbols = class_symbols(classes, latex)
    rank = np.argsort(list(symbols))  # each class's place in the order of printing
    # The symplectic table is the orthogonal one at −q, times the signs of the three basis tensors.
    signs = classes.basis_signs(Group.SYMPLECTIC)
    flips = both_groups & (signs[table.a] * signs[table.b] * signs[table.c] != (-1) ** table.power)
    order = np.lexsort((rank[table.c], -table.power, rank[table.b], rank[table.a]))
    commutes = classes.degree in _COMMUTATIVE
    times, equals, plus_minus = ("", "&=", r"\pm") if latex else ("× ", "=", "±")
    for (a, b), entries in itertools.groupby(order, lambda i: (table.a[i], table.b[i])):
        if whole and (0 in (a, b) or (commutes and rank[b] < rank[a])):
            continue
        same, flipped = [], []
        for i in entries:
            term = table.value[i], table.power[i], symbols[table.c[i]]
            if flips[i]:
                flipped.append(term)
            else:
                same.append(term)
        product = _sum(same, latex)
        if len(flipped) > 1:
            product += f" {plus_minus} ({_sum(flipped, latex)})"
        elif flipped:
            product += f" {plus_minus} {_sum(flipped, latex)}"
        yield f"{symbols[a]} {times}{symbols[b]} {equals} {product.strip()}"


def align_environment(lines: Iterable[str]) -> Iterator[str]:
    """The lines within LaTeX's align*, each but the last ended by a line break."""
    yield r"\begin{align*}"
    for line, following in itertools.pairwise(itertools.chain(lines, [""])):
        yield line + (r" \\" if following else "")
    yield r"\end{align*}"
