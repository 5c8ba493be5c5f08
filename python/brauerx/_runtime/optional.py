"""Dependencies that are loaded on first use, and may be missing."""

import importlib
from typing import Any

_EXTRAS = {"sympy": "symbolic", "matplotlib": "plot", "mpi4py": "mpi"}


def require(module: str) -> Any:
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
