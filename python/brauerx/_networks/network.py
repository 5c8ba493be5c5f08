"""Networks of fixed tensors and copies of U(t), and their value on each class sum."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._algebra.classes import Classes
from .._algebra.diagrams import diagram_count
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .._runtime.progress import steps
from .contraction import Operand, connected_pieces, contract, finite
from .parsing import resolve, separate
from .planning import distinct_networks, edge_kinds
from .symbol import RandomMatrix, orientation

MOST_COPIES = 8  # two million diagrams; nine have 34 million


class _End(NamedTuple):
    """A row or column of one copy of U(t)."""

    is_column: bool
    conjugated: bool
    letter: int


def _product(left: Array | None, right: Array | None) -> Array | None:
    """None is the identity."""
    return right if left is None else left if right is None else left @ right


class Network:
    """A checked einsum expression. A conjugated copy is U* = Z† U Z."""

    def __init__(self, process: Process, subscripts: object, operands: Sequence[object]) -> None:
        labels, operands = separate([subscripts, *operands])
        self._process, self._q = process, process.size("einsum")
        checked = [
            x if isinstance(x, RandomMatrix) else checks.numbers_array(f"operand {i}", x)
            for i, x in enumerate(operands)
        ]
        shapes = [(self._q,) * 2 if isinstance(x, RandomMatrix) else x.shape for x in checked]
        inputs, self._output, self._sizes = resolve(labels, shapes)
        self.shape = tuple(self._sizes[index] for index in self._output)
        self._fixed: list[Operand] = []
        rows, columns = [], []
        for operand, indices in zip(checked, inputs, strict=True):
            if isinstance(operand, RandomMatrix):
                transposed, conjugated = orientation(operand)
                row, column = indices[transposed], indices[not transposed]
                rows.append(_End(False, conjugated, row))
                columns.append(_End(True, conjugated, column))
            else:
                self._fixed.append(Operand(operand, tuple(indices)))
        self.copies, self._ends = len(rows), rows + columns
        self._closed_values: dict[object, Array] = {}

    def _real_form(self) -> Array:
        """Z and Z* come in equal numbers, so the phase of Z is free."""
        form = self._process.form_matrix()
        return form if form.real.any() else form.imag

    def check_copies(self) -> None:
        if self.copies > MOST_COPIES:
            raise _core.TooLargeError(
                f"{self.copies} copies of U need {shown(diagram_count(self.copies))} contractions, "
                f"beyond the limit of {MOST_COPIES} copies; trace and entry moments reach further"
            )

    def without_copies(self) -> Array:
        return contract(self._fixed, self._output)

    def on_tensor(self, moments: Array) -> Array:
        """The value with the dense `moments` in place of U^⊗k."""
        form, operands, inner = self._real_form(), list(self._fixed), []
        spare = max(0, *self._sizes) + 1
        for point, end in enumerate(self._ends):
            inner.append(spare + point if end.conjugated else end.letter)
            if end.conjugated:
                link = form if end.is_column else form.conj()
                operands.append(Operand(link, (inner[-1], end.letter)))
        operands.append(Operand(moments.reshape((self._q,) * len(inner)), tuple(inner)))
        return contract(operands, self._output)

    def _edge_matrices(self) -> dict[tuple[bool, bool, bool, bool], tuple[int, Array | None]]:
        """By (is_column, conjugated) of an edge's two ends: a sign, and a matrix unless 1.

        A through line carries the start V, an arc between rows Z and one between columns Z*. A
        conjugated end adds a Z† on the left or a Z on the right.
        """
        z = None if self._process.has_identity_form else self._real_form()
        z_conj = None if z is None else z.conj()
        z_adjoint = None if z is None else z.conj().T
        v = self._process.fixed
        edges = {
            (False, False, True, False): (1, v),
            (False, False, True, True): (1, _product(v, z)),
            (False, True, True, False): (1, _product(z_adjoint, v)),
            (False, True, True, True): (1, None if v is None else v.conj()),
        }
        for is_column, plain, both_conjugated in ((False, z, z_conj), (True, z_conj, z)):
            edges[is_column, False, is_column, False] = 1, plain
            edges[is_column, False, is_column, True] = self._process.group.sign, None  # Z Z* = ±1
            edges[is_column, True, is_column, True] = 1, both_conjugated
        return edges

    def on_classes(self, classes: Classes) -> Array:
        """The value with V^⊗k C_a in place of U^⊗k, for a fixed start V; shape (classes, *shape).

        Copies of U that carry the same indices make many diagrams give one and the same network,
        which is contracted once.
        """
        k = self.copies
        require_memory(
            16 * (2 * len(classes) + 2) * math.prod(self.shape) + 400 * diagram_count(k),
            f"an output of shape {self.shape} for each of {len(classes)} classes",
            "leave fewer indices open",
        )
        kinds, matrices = sorted(set(self._ends)), self._edge_matrices()
        kind_of_point = [kinds.index(end) for end in self._ends]
        weights = distinct_networks(
            classes, kind_of_point, self._process.group, self._process.is_haar
        )
        given = [m for _, m in matrices.values() if m is not None] + [x.array for x in self._fixed]
        values = np.zeros((len(classes), *self.shape), np.result_type(float, *given))
        with np.errstate(over="ignore", invalid="ignore"):
            for codes, by_class in steps(weights.items()):
                ends = [(kinds[i], kinds[j]) for i, j in map(edge_kinds, codes)]
                edges = [(a.letter, b.letter, *matrices[(*a[:2], *b[:2])]) for a, b in ends]
                value = self._on_edges(edges)
                for a, weight in by_class.items():
                    values[a] += weight * value
        return finite(values)

    def _on_edges(self, edges: Sequence[tuple[int, int, int, Array | None]]) -> Array:
        """An identity edge makes its two indices one."""
        merged: dict[int, int] = {}

        def root(index: int) -> int:
            return root(merged[index]) if index in merged else index

        factor, operands = 1.0, list(self._fixed)
        for first, second, sign, matrix in edges:
            factor *= sign
            inner, outer = sorted((root(first), root(second)), key=self._output.__contains__)
            if matrix is not None:
                operands.append(Operand(matrix, (first, second)))
            elif inner != outer and inner in self._output:
                operands.append(Operand(np.eye(self._q), (first, second)))
            elif inner != outer:
                merged[inner] = outer
        operands = [Operand(array, tuple(map(root, indices))) for array, indices in operands]
        lines = {root(end.letter) for end in self._ends}
        bare = lines.difference(*(x.indices for x in operands))
        closed_loops = bare.difference(self._output)
        factor *= self._q ** len(closed_loops)
        operands += [Operand(np.ones(self._q), (i,)) for i in self._output if i in bare]
        value, open_operands = np.asarray(factor), []
        for piece in connected_pieces(operands):
            if any(index in self._output for x in piece for index in x.indices):
                open_operands += piece
            else:
                value = value * self._closed_value(piece)
        return value * contract(open_operands, self._output) if open_operands else value

    def _closed_value(self, piece: list[Operand]) -> Array:
        """The same loops recur in many diagrams."""
        piece.sort(key=lambda x: (id(x.array), x.indices))
        numbers: dict[int, int] = {}
        key = tuple(
            (id(array), tuple(numbers.setdefault(index, len(numbers)) for index in indices))
            for array, indices in piece
        )
        if key not in self._closed_values:
            self._closed_values[key] = contract(piece, ())
        return self._closed_values[key]
