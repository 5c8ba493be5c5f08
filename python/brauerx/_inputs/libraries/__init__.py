"""The objects of QuTiP, Qiskit, Stim and Cirq, as the matrices that their libraries give.

They are known by the names of their classes, so none of the libraries is imported here. Where a
library's own function is needed, the object at hand shows that it is loaded already.

Each library has a file, whose `READERS` maps (package, name of a class) to a `Reader`. These
tables are joined in `_READERS`.
"""

from . import from_cirq, from_qiskit, from_qutip, from_stim
from .readers import Convertible, Reader

_READERS = from_qutip.READERS | from_qiskit.READERS | from_stim.READERS | from_cirq.READERS


def _known_class(value: object) -> tuple[str, str] | None:
    """The package and the name of the value's class, or of its nearest base that has a reader."""
    # The module of Qiskit's gates may be None, hence the `str`.
    names = ((str(x.__module__).partition(".")[0], x.__name__) for x in type(value).__mro__)
    return next((name for name in names if name in _READERS), None)


def _reader(value: object) -> Reader | None:
    if (known := _known_class(value)) is not None:
        return _READERS[known]
    return from_cirq.by_protocols if from_cirq.follows_protocols(value) else None


def is_known(value: object) -> bool:
    """Whether the value is an object of one of these libraries that we can read."""
    return _reader(value) is not None


def read(name: str, value: object) -> Convertible:
    """What a known object stands for."""
    reader = _reader(value)
    assert reader is not None
    return reader(name, value)


def is_from_qiskit(value: object) -> bool:
    known = _known_class(value)
    return known is not None and known[0].startswith("qiskit")


def qiskit_dims(value: object) -> tuple[int, ...] | None:
    """The sizes of the subsystems of one Qiskit object, in np.kron's order; else None."""
    if not is_from_qiskit(value) or _known_class(value) == ("qiskit", "PauliList"):
        return None
    return from_qiskit.subsystem_sizes(value)
