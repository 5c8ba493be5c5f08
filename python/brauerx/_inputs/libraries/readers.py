"""What a reader is: a function that unpacks the objects of one class of another library."""

from collections.abc import Callable
from typing import Any, TypeAlias

from ..._runtime.checks import shown
from ..._runtime.memory import require_memory

Foreign: TypeAlias = Any  # an object of another library
# An `Input`, a `Superoperator`, or something plainer that `convert` takes, such as an array.
Convertible: TypeAlias = Any
# A reader is given the name of the argument, for its errors, and the object.
Reader: TypeAlias = Callable[[str, Foreign], Convertible]

_BYTES_PER_ENTRY = 64  # an allowance for four complex matrices, since the libraries make copies


def require_room(name: str, size: int) -> None:
    """Refuses a matrix that its library would need too much memory to form."""
    what = f"{name} as a matrix of {shown(size)} rows"
    require_memory(_BYTES_PER_ENTRY * size**2, what, "give its parts one by one")
