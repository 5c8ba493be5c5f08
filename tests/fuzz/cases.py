"""What the names in a random expression stand for: as arrays, as formulas, and as symbols."""

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations, permutations

import numpy as np
import oracles
import scipy.sparse
import scipy.sparse.linalg
import sympy
import walled

import brauerx as bx

from .grammar import Tree
from .operands import LARGEST_DENSE, PARAMETER, PARAMETER_VALUE, operand

GROUPS = {"O": bx.Orthogonal, "Sp": bx.Symplectic, "U": bx.Unitary, "SU": bx.SpecialUnitary}
STATIONARY = {
    "COE": bx.coe,
    "CSE": bx.cse,
    "Ginibre": bx.ginibre,
    "real Ginibre": lambda q: bx.ginibre(q, real=True),
}

SIZES = sympy.symbols("a b")
TIME, PLAIN = sympy.symbols("s p")
IMAGINARY, COMPLEX = sympy.Symbol("i", imaginary=True), sympy.Symbol("c", complex=True)
SMALL_MATRIX = sympy.MatrixSymbol("K", 2, 2)
EXACT_NUMBERS = [2, -3, Fraction(2, 3), 1 - 2j, sympy.Rational(1, 2) + sympy.I]
FRACTIONS = [2, -3, Fraction(2, 3), 2**63 - 1, Fraction(1, 2**63 + 1)]
NUMBERS = [*EXACT_NUMBERS, 0.7, 0.3 + 1.1j, np.complex64(3 + 1j), np.float32(0.3), np.int8(2)]
NUMBERS += [np.float16(0.3)]
NUMBERS += [sympy.sqrt(2), sympy.exp(sympy.I / 3), 1 + sympy.pi * sympy.I]
EXPRESSIONS = [PLAIN, sympy.exp(sympy.I * PLAIN), sympy.sqrt(1 - PLAIN), 1 / (PLAIN + 3), IMAGINARY]
EXPRESSIONS += [COMPLEX + 1, sympy.Trace(SMALL_MATRIX), SMALL_MATRIX[0, 1] * PLAIN]
VALUES = [0.7, sympy.Rational(2, 3), -2, 2, 0.5j]  # of the plain symbol, which is taken to be real


@dataclass(frozen=True)
class Motion:
    """A random matrix. Its `time` is in units of 1/q; None lets it run."""

    group: str
    start: str = "identity"
    has_form: bool = False
    time: object = None

    @property
    def is_fixed_at_first(self):
        return self.start in ("identity", "fixed") and not self.time

    def element(self, q, rng):
        """Of the group with the standard form."""
        if self.group in ("U", "SU"):
            phase = np.exp(2j * np.pi * rng.random()) if self.group == "U" else 1
            return phase * walled.random_element(q, self.group == "SU", rng)
        name = "orthogonal" if self.group == "O" else "symplectic"
        matrix = oracles.random_element(oracles.standard_form(name, q), rng)
        matrix[0] *= rng.choice([1, -1]) if self.group == "O" else 1
        return matrix

    def basis(self, q, seed):
        """The change from the standard form."""
        return (
            walled.random_element(q, False, np.random.default_rng(seed)) if self.has_form else None
        )

    def ensemble(self, q, seed, basis=None):
        start = form = None
        if self.start in ("fixed", "class"):
            start = self.element(q, np.random.default_rng(seed))
            start = start if basis is None else basis @ start @ basis.conj().T
            start = bx.ConjugacyClass(start) if self.start == "class" else start
        elif self.start != "identity":
            mirror = bx.Reflection(2 if self.group in ("Sp", "SU") else 1)
            start = bx.Haar() if self.start == "haar" else mirror
        if basis is not None:
            form = basis @ GROUPS[self.group](q).form @ basis.T
        return GROUPS[self.group](q, start, form)


def _in_floats(value):
    is_exact = isinstance(value, np.ndarray) and value.dtype == object
    return value.astype(complex) if is_exact else value


@dataclass(frozen=True)
class Case:
    """`late` lists what begins as a symbol: "a", "b", "time", "scalars" or "matrices"."""

    seed: int
    tree: Tree
    a: int
    b: int
    U: Motion
    V: Motion
    operands: tuple
    scalars: tuple  # z and y, which may be expressions
    plain: object  # the value of the plain symbol
    late: tuple = ()

    def __str__(self):
        names = self.tree.names()
        known = {
            "U": self.U,
            "V": self.V,
            **dict(zip("ABzy", self.operands + self.scalars, strict=True)),
        }
        given = "".join(f", {name} = {value}" for name, value in known.items() if name in names)
        given += f", p = {self.plain}, late: {self.late}"
        return f"{self.tree} with a = {self.a}, b = {self.b}{given}"

    @property
    def q(self):
        return self.a * self.b

    @property
    def has_symbolic_size(self):
        return bool({"a", "b"} & set(self.late))

    def rng(self, purpose):
        return np.random.default_rng([self.seed, purpose])

    def motions(self):
        return {name: getattr(self, name) for name in sorted(self.tree.names() & {"U", "V"})}

    @cached_property
    def _fixed(self):
        """Each name's value as a user gives it, and for NumPy."""
        names, q, found = self.tree.names(), self.q, {}
        for i, (name, kind) in enumerate(zip("AB", self.operands, strict=True)):
            if name in names:
                found[name] = operand(kind, q, self.rng(i))
        if "W" in names:
            found["W"] = (walled.random_element(q, False, self.rng(6)),) * 2
        if "x" in names:
            found["x"] = (
                np.ones(q) if self.seed % 2 else oracles.complex_normal(self.rng(2), q),
            ) * 2
        for name, scalar in zip("zy", self.scalars, strict=True):
            if getattr(scalar, "free_symbols", None):
                scalar = scalar.xreplace(self._scalar_values).doit()
            found[name] = scalar, np.complex128(complex(scalar))
        return found

    @cached_property
    def arrays(self):
        return {name: _in_floats(array) for name, (_, array) in self._fixed.items()}

    @cached_property
    def _scalar_values(self):
        small = sympy.ImmutableMatrix([[1, 2 - sympy.I], [0, sympy.I]])
        return {
            PLAIN: sympy.sympify(self.plain),
            IMAGINARY: 2 * sympy.I,
            COMPLEX: 1 - sympy.I,
            SMALL_MATRIX: small,
        }

    @cached_property
    def scale(self):
        moduli = {name: abs(self.arrays[name]) for name in "AB" if name in self.arrays}
        moduli |= {"x": np.linalg.norm(self.arrays.get("x", [1]))}
        moduli |= {"z": abs(self.arrays["z"]), "y": 1 / abs(self.arrays["y"])}
        gaussian = (name for name, motion in self.motions().items() if "Ginibre" in motion.group)
        growth = sum(self.tree.degrees(self.q)[name] for name in gaussian) / 2
        return self.tree.scale(self.q, moduli) * self.q**growth

    def _sizes(self, late):
        a, b = (x if x.name in late else getattr(self, x.name) for x in SIZES)
        return {"a": a, "b": b, "q": a * b}

    def held_time(self, motion):
        return motion.time and motion.time / self.q

    def ensemble(self, name, late=()):
        motion, seed = getattr(self, name), [self.seed, ord(name)]
        return motion.ensemble(self._sizes(late)["q"], seed, motion.basis(self.q, seed))

    def _matrix_symbol(self, name):
        return sympy.MatrixSymbol(name, *[self._sizes(self.late)["q"]] * 2)

    def values(self):
        """For the symbols, in groups by the names in `late`."""
        matrices = (name for name in "AB" if name in self._fixed)
        times = {TIME: self.held_time(self.V)} if self.V.time is not None else {}
        groups = {
            "a": {SIZES[0]: self.a},
            "b": {SIZES[1]: self.b},
            "time": times,
            "scalars": self._scalar_values,
            "matrices": {self._matrix_symbol(name): self._fixed[name][0] for name in matrices}
            if "matrices" in self.late
            else {},
        }
        return {name: groups[name] for name in self.late}

    def _operand(self, name, late):
        """A matrix keeps its parameter if anything else is late."""
        given = self._matrix_symbol(name) if "matrices" in late else self._fixed[name][0]
        if isinstance(given, sympy.MatrixBase) and not late:
            given = given.subs(PARAMETER, PARAMETER_VALUE)
        return given if isinstance(given, bx.Formula) else bx.einsum("ij", given)

    def formula(self, late=()):
        names = {name: given for name, (given, _) in self._fixed.items()}
        for name in "AB":
            if name in names:
                names[name] = self._operand(name, late)
        if "W" in names:
            names["W"] = bx.einsum("ij", names["W"])
        if "x" in names:
            names["x"] = bx.einsum("i", names["x"])
        if "scalars" in late:
            names["z"], names["y"] = self.scalars
        for name, motion in self.motions().items():
            if motion.group in STATIONARY:
                names[name] = STATIONARY[motion.group](self._sizes(late)["q"])
                continue
            is_late = "time" in late and name == "V" and motion.time is not None
            names[name] = self.ensemble(name, late).matrix(
                TIME if is_late else self.held_time(motion)
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\* multiplies|\*\* on a square")
            return eval(str(self.tree), _ON_FORMULAS | self._sizes(late) | names)

    def on_arrays(self, **matrices):
        return eval(self._code, _ON_ARRAYS | self._sizes(()) | self.arrays | matrices)

    def in_fractions(self):
        """The value where all random matrices are the identity, for rational operands."""
        names = {name: self._fixed[name][1] for name in "AB" if name in self._fixed}
        names |= {name: Fraction(x) for name, x in zip("zy", self.scalars, strict=True)}
        names |= dict.fromkeys("UV", _exact_identity(self.q)) | {"eye": _exact_identity}
        return eval(self._code, _ON_ARRAYS | self._sizes(()) | names)

    @cached_property
    def _code(self):
        return compile(str(self.tree), "<formula>", "eval")

    def starts(self):
        eye = np.eye if self.q <= LARGEST_DENSE else lambda q: scipy.sparse.eye_array(q).tocsr()
        starts = {name: self.ensemble(name).start for name in self.motions()}
        return {name: eye(self.q) if start is None else start for name, start in starts.items()}


def _exact_identity(n):
    return np.eye(n, dtype=object) * Fraction(1)


def _leibniz_determinant(matrix):
    """Unlike elimination, it is right to the product of the rows' norms, and of the columns'."""
    return sum(
        (-1) ** sum(i > j for i, j in combinations(columns, 2))
        * math.prod(matrix[row, column] for row, column in enumerate(columns))
        for columns in permutations(range(len(matrix)))
    )


def _power(matrix, n):
    is_sparse = scipy.sparse.issparse(matrix)
    return (
        scipy.sparse.linalg.matrix_power(matrix, n).tocsr()
        if is_sparse
        else np.linalg.matrix_power(matrix, n)
    )


_ON_FORMULAS = {
    "np": np,
    "tr": bx.trace,
    "kron": bx.kron,
    "eye": bx.identity,
    "partial": bx.partial_trace,
    "einsum": bx.einsum,
    "H": lambda x: x.H,
    "det": bx.det,
    "inverse": lambda x, n=1: x**-n,
    "power": lambda x, n: x**n,
    "times": lambda x, y: x * y,
    "column": lambda x, j: x[:, j],
}
_ON_ARRAYS = _ON_FORMULAS | {
    "tr": lambda x: x.trace(),
    "einsum": np.einsum,
    "kron": lambda *factors: reduce(np.kron, factors),
    "eye": np.eye,
    "partial": lambda x, dims, keep: np.trace(x.reshape(dims * 2), 0, 1 - keep[0], 3 - keep[0]),
    "H": lambda x: x.conj().T,
    "det": _leibniz_determinant,
    "inverse": lambda x, n=1: _power(x.conj().T, n),
    "power": _power,
    "column": lambda x, j: x @ np.eye(1, x.shape[1], j % x.shape[1])[0],
}
