"""Dependencies that are loaded on first use, and may be missing."""

import importlib
from typing import Any, TypeAlias

# the extra that installs each
_EXTRAS = {"sympy": "symbolic", "matplotlib": "plot", "mpi4py": "mpi"}


def require(module: str) -> Any:
    """The imported module, or an ImportError that says how to get it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {package}: install it, or brauerx with the extra [{_EXTRAS[package]}]"
        ) from error
    except (ImportError, OSError, RuntimeError) as error:  # a library that it needs is missing
        reason = str(error).partition("\n")[0]
        raise ImportError(f"{package} is installed, but does not load: {reason}") from error


class _LazyModule:
    """A stand-in for a module, which imports it when one of its names is first asked for."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools such as doctest look for these on everything
            raise AttributeError(name)
        vars(self)[name] = value = getattr(require(self._module), name)
        return value


sympy: Any = _LazyModule("sympy")

Expression: TypeAlias = Any  # a scalar or a matrix of SymPy, which has no type annotations
Size: TypeAlias = Any  # the length of an axis, or a place along it: an int or an Expression
