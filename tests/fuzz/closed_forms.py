"""The value of a closed form in matrix symbols, by NumPy's arrays of long floats alone.

The traces of a determinant cancel, so double precision would not do.
"""

from functools import reduce

import mpmath
import numpy as np
import sympy
from sympy.matrices.expressions.matexpr import MatrixElement

DIGITS = 200


def is_plain(expression):
    """Whether it holds only SymPy's own names, and none such as Swap."""
    nodes = sympy.preorder_traversal(expression)
    return all(type(node).__module__.startswith("sympy") for node in nodes)


def _product(*factors):
    return reduce(lambda x, y: x @ y if np.ndim(x) and np.ndim(y) else x * y, factors)


# Subclasses come before their bases.
_OPERATIONS = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: _product,
    sympy.MatPow: lambda x, n: np.linalg.matrix_power(x, int(n.real)),
    sympy.Pow: pow,
    sympy.Trace: np.trace,
    sympy.Transpose: np.transpose,
    sympy.Adjoint: lambda x: x.conj().T,
    sympy.conjugate: lambda x: x.conjugate(),
    sympy.KroneckerProduct: lambda *factors: reduce(np.kron, factors),
    MatrixElement: lambda x, i, j: x[int(i.real), int(j.real)],
}


def value(expression, matrices):
    """`matrices` holds an array for each name but J, the symplectic form."""
    with mpmath.workdps(DIGITS):
        long = {name: np.frompyfunc(mpmath.mpc, 1, 1)(x) for name, x in matrices.items()}
        return np.array(_value(expression, long), complex)


def _value(expression, matrices):
    if isinstance(expression, sympy.MatrixSymbol):
        if expression.name == "J":
            return np.kron(np.eye(int(expression.rows) // 2), [[0, 1], [-1, 0]])
        return matrices[expression.name]
    if isinstance(expression, sympy.NDimArray | sympy.MatrixBase):
        entries = [_value(x, matrices) for x in sympy.flatten(expression.tolist())]
        return np.reshape(entries, expression.shape)
    if isinstance(expression, sympy.Identity | sympy.ZeroMatrix | sympy.OneMatrix):
        return np.array(expression.as_explicit(), complex)
    if not expression.atoms(sympy.MatrixExpr):
        return mpmath.mpc(*expression.evalf(DIGITS).as_real_imag())
    operation = next(f for kind, f in _OPERATIONS.items() if isinstance(expression, kind))
    return operation(*(_value(x, matrices) for x in expression.args))
