"""Operators on several subsystems: Kronecker products and partial traces."""

import math
from functools import reduce
from typing import Any

from .._curves.constants import checked_size
from .._runtime import checks
from .._runtime.checks import shown
from .formula import Formula, FormulaLike, as_formula, einsum
from .numpy_api.functions import kronecker_product
from .sizes.arithmetic import same_shape


def kron(*factors: FormulaLike) -> Formula:
    """np.kron of any number of formulas and fixed operands. No array is formed.

    Parameters
    ----------
    *factors : Formula, array_like, sparse matrix or SymPy matrix symbol

    Examples
    --------
    >>> d = sympy.Symbol("d")
    >>> X = sympy.MatrixSymbol("X", d**2, d**2)
    >>> V = bx.kron(bx.Unitary(d).matrix(), bx.identity(d))
    >>> bx.mean(V @ X @ V.H).limit
    1/d*(KroneckerProduct(I, PartialTrace(X, (d, d), (1,))))
    """
    if not factors:
        raise TypeError("kron needs at least one factor")
    return reduce(kronecker_product, (as_formula(f"factor {i}", x) for i, x in enumerate(factors)))


def partial_trace(matrix: FormulaLike, dims: Any, keep: Any) -> Formula:
    """The trace over all subsystems but those in `keep`.

    Parameters
    ----------
    matrix : Formula, array_like, sparse matrix or SymPy matrix symbol
    dims : sequence of int or SymPy expressions
        The sizes of the subsystems, in np.kron's order.
    keep : int or sequence of int
        The subsystems that stay, in increasing order.

    Examples
    --------
    >>> a, b = sympy.symbols("a b")
    >>> psi = bx.Unitary(a * b).matrix()[:, :1]
    >>> rho = bx.partial_trace(psi @ psi.H, [a, b], [0])
    >>> bx.mean(bx.trace(rho @ rho)).limit
    (a + b)/(a*b + 1)
    """
    formula = as_formula("matrix", matrix)
    listed = checks.sequence("dims", dims, "sizes")
    sizes = [checked_size(f"dims[{i}]", size) for i, size in enumerate(listed)]
    if not same_shape(formula.shape, [math.prod(sizes)] * 2):
        raise ValueError(
            f"matrix must be square, of the size that dims {shown(sizes)} multiply to, not of "
            f"shape {formula.shape}"
        )
    n = len(sizes)
    keep = sorted(keep) if isinstance(keep, set | frozenset) else keep
    given = [keep] if checks.is_scalar(keep) else checks.sequence("keep", keep, "integers")
    kept = [checks.integer("a subsystem in keep", i, -n, n - 1) % n for i in given]
    if kept != sorted(set(kept)):  # libraries differ on whether another order permutes
        raise ValueError(f"keep must list subsystems once, in increasing order, not {shown(keep)}")
    # Subsystem i has the row label i. A trace gives its column the same label.
    columns = [n + i if i in kept else i for i in range(n)]
    output = kept + [n + i for i in kept]
    size = math.prod(sizes[i] for i in kept)
    return einsum(formula.reshape(sizes * 2), [*range(n), *columns], output).reshape(size, size)
