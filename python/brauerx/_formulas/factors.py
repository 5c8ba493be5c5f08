"""The formulas that users begin with: random matrices and Pauli strings."""

import re
import warnings
from typing import Any

from .._algebra.groups import Group
from .._curves.symbolic.assumptions import FiniteTime
from .._curves.symbolic.recipes import Recipe, step
from .._exact.gaussian import GaussianRational
from .._exact.paulis import PauliSum
from .._process.process import Process
from .._runtime.checks import is_symbolic, shown
from .._runtime.optional import Expression
from .averaging.brownian import BrownianMatrix
from .averaging.pauli_terms import pauli_terms
from .formula import Formula, of_variable

_PHASES = {"": 1, "+": 1, "-": -1, "+i": GaussianRational(0, 1), "-i": GaussianRational(0, -1)}


def random_matrix(process: Process, t: Expression = None, name: bytes | None = None) -> Formula:
    """The formula U(t) of a process, which is held at the time t if one is given.

    The `name` tells independent matrices apart. A recipe gives it to make the same one again.
    """
    variable = BrownianMatrix(process, t, name)
    assumed = process.assumptions(0)
    if is_symbolic(variable.time):
        assumed.append(FiniteTime(variable.time))
    arguments = str(process.group), process.state(), variable.time, variable.name
    return of_variable(variable, Recipe("random", *arguments, assuming=assumed))


@step("random")
def _stored_random_matrix(
    group: str, state: tuple[Any, ...], time: Expression, name: bytes
) -> Formula:
    return random_matrix(Process.checked(Group.named(group), *state), time, name)


@step("pauli")
class Pauli(Formula):
    """A string of Pauli matrices on any number of qubits, in np.kron's order. No array is formed.

    It is a `Formula`, so strings add and multiply.

    Parameters
    ----------
    label : str
        The letters I (or _), X, Y and Z, perhaps after a phase: +, -, +i or -i.

    Examples
    --------
    >>> bx.mean(bx.trace(bx.Pauli("XY") @ bx.Pauli("YY") @ bx.Pauli("ZI")))
    Curve(4j)
    """

    def __init__(self, label: str) -> None:
        if not isinstance(label, str):
            raise TypeError(f"label must be a string such as 'XIZ', not {shown(label)}")
        parts = re.fullmatch(r"([+-]i?)?([IXYZixyz_]+)", label)
        if parts is None:
            raise ValueError(
                "label must be letters from I, X, Y and Z, perhaps after a phase such as - or +i, "
                f"not {shown(label)}"
            )
        prefix = parts[1] or ""
        letters = parts[2].upper().replace("_", "I")
        if re.fullmatch("i[IXYZ_]+", label):
            warnings.warn(f"this i is the identity; write '+{label}' for a phase", stacklevel=2)
        labelled = PauliSum.of_labels([(letters, _PHASES[prefix])], len(letters))
        self._label = (prefix if prefix != "+" else "") + letters
        recipe = Recipe("pauli", self._label)
        super().__init__((labelled.size,) * 2, pauli_terms(labelled), recipe)

    def __repr__(self) -> str:
        return f"Pauli({self._label!r})"
