"""The way to `notation.py` from modules that must load without SymPy."""

from types import ModuleType

from ..._runtime.optional import Expression, require


def notation() -> ModuleType:
    """The module `notation.py`. Its classes derive from SymPy's, so it is imported on first use."""
    require("sympy")
    from . import notation as module

    return module


def evaluated(expression: Expression) -> Expression:
    """The expression with its matrices multiplied out where they have entries."""
    return notation().evaluated(expression)
