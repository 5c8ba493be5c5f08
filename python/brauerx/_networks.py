"""Networks of fixed tensors and copies of U(t), and their value on each class sum."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _checks, _core
from ._algebra import ClassAlgebra
from ._checks import Array, shown
from ._diagrams import diagram_count, diagrams
from ._objects import Storable
from ._process import Process
from ._runtime import interruptible, progress

_MOST_COPIES = 8


class RandomMatrix(Storable):
    """Stands for U(t) in `Ensemble.einsum`: `bx.U`, `bx.U.T`, `bx.U.conj()` or `bx.U.H`."""

    def __init__(self, transposed: bool = False, conjugated: bool = False) -> None:
        self._transposed, self._conjugated = transposed, conjugated

    @property
    def T(self) -> "RandomMatrix":
        """The transpose."""
        return RandomMatrix(not self._transposed, self._conjugated)

    def conj(self) -> "RandomMatrix":
        """The complex conjugate."""
        return RandomMatrix(self._transposed, not self._conjugated)

    @property
    def H(self) -> "RandomMatrix":
        """The adjoint, which is the inverse."""
        return self.T.conj()

    def __repr__(self) -> str:
        return "U" + ["", ".T", ".conj()", ".H"][self._transposed + 2 * self._conjugated]

    def _state(self) -> tuple[Any, ...]:
        return self._transposed, self._conjugated


U = RandomMatrix()


class _Operand(NamedTuple):
    array: Array
    indices: tuple[str, ...]


class _End(NamedTuple):
    """A row or column of one copy of U(t)."""

    is_column: bool
    conjugated: bool
    letter: str


def _contract(operands: Sequence[_Operand], output: Sequence[str]) -> Array:
    import opt_einsum

    arguments: list[Any] = [part for operand in operands for part in operand]
    path: Any = "greedy"
    sizes = {i: n for array, indices in operands for i, n in zip(indices, array.shape, strict=True)}
    operations = math.prod(sizes.values())
    if operations > 1e8:
        path, plan = opt_einsum.contract_path(*arguments, output, optimize="auto")
        operations, largest = int(plan.opt_cost), int(plan.largest_intermediate)
        way_out = "leave fewer indices open, or split large tensors into factors"
        _checks.require_memory(48 * largest, f"an intermediate of {largest:,} numbers", way_out)
    with np.errstate(over="ignore", invalid="ignore"):
        return _finite(
            np.asarray(
                interruptible(operations, opt_einsum.contract, *arguments, output, optimize=path)
            )
        )


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise OverflowError("a contraction overflows a float; scale the operands down")
    return values


class Network:
    """A checked einsum expression. A conjugated copy is U* = Z† U Z."""

    def __init__(self, process: Process, subscripts: object, operands: Sequence[object]) -> None:
        self._process, self._q = process, process.size("einsum")
        checked = [
            x if isinstance(x, RandomMatrix) else _checks.numbers_array(f"operand {i}", x)
            for i, x in enumerate(operands)
        ]
        shapes = [(self._q,) * 2 if isinstance(x, RandomMatrix) else x.shape for x in checked]
        inputs, self._output, sizes = _parse(subscripts, shapes)
        self.shape = tuple(sizes[index] for index in self._output)
        self._fixed: list[_Operand] = []
        rows, columns = [], []
        for operand, indices in zip(checked, inputs, strict=True):
            if isinstance(operand, RandomMatrix):
                row, column = indices[operand._transposed], indices[not operand._transposed]
                rows.append(_End(False, operand._conjugated, row))
                columns.append(_End(True, operand._conjugated, column))
            else:
                self._fixed.append(_Operand(operand, tuple(indices)))
        self.copies, self._ends = len(rows), rows + columns
        self._closed_values: dict[object, Array] = {}

    def _real_form(self) -> Array:
        """Z and Z* come in equal numbers, so the phase of Z is free."""
        form = self._process.form_matrix()
        return form if form.real.any() else form.imag

    def check_copies(self) -> None:
        if self.copies > _MOST_COPIES:
            raise _core.TooLargeError(
                f"{self.copies} copies of U need {shown(diagram_count(self.copies))} contractions, "
                f"beyond the limit of {_MOST_COPIES} copies; trace and entry moments reach further"
            )

    def without_copies(self) -> Array:
        return _contract(self._fixed, self._output)

    def on_tensor(self, moments: Array) -> Array:
        """The value with the dense `moments` in place of U^⊗k."""
        form, operands, inner = self._real_form(), list(self._fixed), []
        for point, end in enumerate(self._ends):
            inner.append(f"point {point}" if end.conjugated else end.letter)
            if end.conjugated:
                link = form if end.is_column else form.conj()
                operands.append(_Operand(link, (inner[-1], end.letter)))
        operands.append(_Operand(moments.reshape((self._q,) * len(inner)), tuple(inner)))
        return _contract(operands, self._output)

    def _edge_matrices(self) -> dict[tuple[bool, bool, bool, bool], tuple[int, Array | None]]:
        """By the kinds of an edge's two ends: a sign, and a matrix unless the identity."""
        process, sign = self._process, self._process.group.sign
        trivial = sign > 0 and process.form is None
        z = None if trivial else self._real_form()
        z_conj = None if z is None else z.conj()
        v = process.fixed
        through = [v, z, None if z_conj is None else z_conj.T, None if v is None else v.conj()]
        if v is not None:
            through[1:3] = [v, v] if z is None else [v @ z, z.conj().T @ v]
        edges = {(False, i > 1, True, i % 2 == 1): (1, m) for i, m in enumerate(through)}
        for is_column, plain, both in ((False, z, z_conj), (True, z_conj, z)):
            edges[is_column, False, is_column, False] = 1, plain
            edges[is_column, False, is_column, True] = sign, None
            edges[is_column, True, is_column, True] = 1, both
        return edges

    def on_classes(self, algebra: ClassAlgebra) -> Array:
        """The value with V^⊗k C_a in place of U^⊗k, for a fixed start V; shape (classes, *shape).

        Copies of U that carry the same indices make many diagrams give one and the same network,
        which is contracted once.
        """
        k = self.copies
        _checks.require_memory(
            16 * (2 * len(algebra) + 2) * math.prod(self.shape) + 400 * diagram_count(k),
            f"an output of shape {self.shape} for each of {len(algebra)} classes",
            "leave fewer indices open",
        )
        kinds, matrices = sorted(set(self._ends)), self._edge_matrices()
        weights = _distinct_networks(algebra, [kinds.index(e) for e in self._ends], self._process)
        given = [m for _, m in matrices.values() if m is not None] + [x.array for x in self._fixed]
        values = np.zeros((len(algebra), *self.shape), np.result_type(float, *given))
        with progress("einsum") as report, np.errstate(over="ignore", invalid="ignore"):
            for done, (codes, by_class) in enumerate(weights.items()):
                report(done / len(weights))
                ends = [(kinds[code >> 4], kinds[code & 15]) for code in codes]
                edges = [(a.letter, b.letter, *matrices[(*a[:2], *b[:2])]) for a, b in ends]
                value = self._on_edges(edges)
                for a, weight in by_class.items():
                    values[a] += weight * value
        return _finite(values)

    def _on_edges(self, edges: Sequence[tuple[str, str, int, Array | None]]) -> Array:
        """An identity edge makes its two indices one."""
        merged: dict[str, str] = {}

        def root(index: str) -> str:
            return root(merged[index]) if index in merged else index

        factor, operands = 1.0, list(self._fixed)
        for first, second, sign, matrix in edges:
            factor *= sign
            inner, outer = sorted((root(first), root(second)), key=self._output.__contains__)
            if matrix is not None:
                operands.append(_Operand(matrix, (first, second)))
            elif inner != outer and inner in self._output:
                operands.append(_Operand(np.eye(self._q), (first, second)))
            elif inner != outer:
                merged[inner] = outer
        operands = [_Operand(array, tuple(map(root, indices))) for array, indices in operands]
        bare = {root(end.letter) for end in self._ends}.difference(*(x.indices for x in operands))
        factor *= self._q ** len(bare.difference(self._output))
        operands += [_Operand(np.ones(self._q), (i,)) for i in self._output if i in bare]
        value, open_operands = np.asarray(factor), []
        for piece in _connected_pieces(operands):
            if any(index in self._output for x in piece for index in x.indices):
                open_operands += piece
            else:
                value = value * self._closed_value(piece)
        return value * _contract(open_operands, self._output) if open_operands else value

    def _closed_value(self, piece: list[_Operand]) -> Array:
        """The same loops recur in many diagrams."""
        piece.sort(key=lambda x: (id(x.array), x.indices))
        numbers: dict[str, int] = {}
        key = tuple(
            (id(array), tuple(numbers.setdefault(index, len(numbers)) for index in indices))
            for array, indices in piece
        )
        if key not in self._closed_values:
            self._closed_values[key] = _contract(piece, ())
        return self._closed_values[key]


def _parse(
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


def _distinct_networks(
    algebra: ClassAlgebra, kinds: Sequence[int], process: Process
) -> dict[bytes, dict[int, int]]:
    """For each multiset of edges between kinds of ends, its signed count in each class."""
    k, sign, kind = algebra.k, process.group.sign, np.array(kinds, np.uint8)
    found: dict[bytes, dict[int, int]] = {}
    count, step = diagram_count(k), 1 << 15
    for start in range(0, count, step):
        partner = diagrams(k, start, min(start + step, count))
        is_low = partner > np.arange(2 * k)
        low, high = kind[np.nonzero(is_low)[1]], kind[partner[is_low]]
        # Reading an arc the other way round transposes Z.
        reversals = (low > high).reshape(-1, k).sum(axis=1)
        weights = sign**reversals * (_core.symplectic_signs(partner) if sign < 0 else 1)
        codes = np.sort((np.minimum(low, high) << 4 | np.maximum(low, high)).reshape(-1, k), axis=1)
        for row, a, w in zip(
            codes, algebra.classify(partner).tolist(), weights.tolist(), strict=True
        ):
            by_class = found.setdefault(row.tobytes(), {})
            by_class[a] = by_class.get(a, 0) + w
    return found


def _connected_pieces(operands: Sequence[_Operand]) -> list[list[_Operand]]:
    pieces: list[tuple[set[str], list[_Operand]]] = []
    for operand in operands:
        indices, members = set(operand.indices), [operand]
        for other_indices, others in pieces:
            if not other_indices.isdisjoint(operand.indices):
                indices |= other_indices
                members += others
        pieces = [piece for piece in pieces if piece[0].isdisjoint(operand.indices)]
        pieces.append((indices, members))
    return [members for _, members in pieces]
