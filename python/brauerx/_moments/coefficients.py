"""The coefficients of the class sums in U_k(t), and which route gives them.

A class sum C_a adds up the diagrams that differ only by a relabelling of the k copies. M is the
matrix of the generator L on these sums, L C_a = Σ_b M_ab C_b, and V_k is as in `Law`.
docs/conventions.md defines L, and the labels of the classes.

Numbers usually come from the core, which evolves the start's coefficients in floats. Where a mode
of M must cancel exactly, they come from the exact curves of class_curves.py instead.
"""

from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

import numpy as np

from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.spectrum import most_rates
from .._core import TooLargeError
from .._curves.decay_basis import evaluator
from .._curves.modes import ModeSum
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array, Floats
from .._runtime.memory import allocate
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .class_curves import ClassCurves

_CACHE_BYTES = 4e8  # of residues modulo primes, kept so that one run serves all classes' curves
_FROM_IDENTITY = np.empty(0)  # given no initial coefficients, the core starts from the identity
_P = ParamSpec("_P")
_T = TypeVar("_T")
_FEWER_TIMES = "ask for fewer times"


def _naming_the_way_out(method: Callable[_P, _T]) -> Callable[_P, _T]:
    """Make a method's OverflowError advise reduced coefficients.

    This is a decorator, since a context manager would add a fifth to the time of a small call.
    """

    def named(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        try:
            return method(*arguments, **keywords)
        except OverflowError as error:
            way_out = "coefficients(t, reduced=True) gives bounded coefficients of the same tensor"
            raise OverflowError(f"{str(error).partition('; ')[0]}; {way_out}") from None

    return named


class Coefficients:
    """The coefficients c_a(t) in V_k exp(L t) = Σ_a c_a(t) C_a, with caches for further calls.

    On O(8) at k = 2 the classes are "p|p", "pp" and "ns", and c goes from (1, 0, 0) to (0, 0, 1/8).
    The start's fixed factor is left out.
    """

    def __init__(self, process: Process, degree: Degree) -> None:
        self.process, self.classes = process, shared_classes(degree)
        self._curves_by_size: dict[int, ClassCurves] = {}
        self._evaluators: dict[bool, Callable[[Floats], Array]] = {}  # by `reduced`

    def _curves(self, process: Process) -> ClassCurves:
        """The exact curves of this process at an integer size."""
        if process.q not in self._curves_by_size:
            self._curves_by_size[process.q] = ClassCurves(process, self.classes)
        return self._curves_by_size[process.q]

    @lazy
    def _may_lack_top_mode(self) -> bool:
        group, q = self.process.group, self.process.q
        return self.process.law.may_lack_top_mode(group, q, self.classes.degree)

    @_naming_the_way_out
    def at(self, times: Floats, reduced: bool) -> Array:
        """The coefficients as floats, as `MomentOperator.coefficients` describes them."""
        process, shape = self.process, (*times.shape, len(self.classes))
        group, q, degree = process.group, process.size("numerical values"), self.classes.degree
        is_complex = process.law.is_complex(group)
        out = allocate(shape, complex if is_complex else float, "the coefficients", _FEWER_TIMES)
        if not process.law.depends_on_time:  # a Haar start, whose coefficients do not depend on t
            out[...] = self._curves(process).start_in_floats + 0.0  # which turns −0.0 into 0.0
            return out
        reduced = reduced and group.has_growing_modes(q, degree)
        if reduced or self._may_lack_top_mode:
            return self._from_exact_curves(times, reduced, out)
        initial = self._curves(process).start_in_floats if process.law.is_random else _FROM_IDENTITY
        evolve = partial(self.classes.generator.coefficients, group.core, q, times)
        if not is_complex:
            evolve(initial, out)
            return out
        # M is real, so the two parts evolve apart. The core needs a contiguous array for each.
        values = allocate(shape, float, "the coefficients", _FEWER_TIMES)
        for start, part in ((initial.real, out.real), (initial.imag, out.imag)):
            evolve(start.copy(), values)
            part[...] = values
        return out

    def _from_exact_curves(self, times: Floats, reduced: bool, out: Array) -> Array:
        if self.classes.strands > limits.EXACT_COEFFICIENTS_DEGREE:
            what = "reduced coefficients" if reduced else "coefficients"
            raise TooLargeError(
                f"{what} of {self.process} need exact terms for "
                f"{len(self.classes):,} classes, beyond the limit of "
                f"k = {limits.EXACT_COEFFICIENTS_DEGREE}; apply and the other moments reach further"
            )
        if reduced not in self._evaluators:
            curves = self._curves(self.process).every_curve(reduced)
            lifted = [self.process.lifted(x, self.classes.degree.charge) for x in curves]
            self._evaluators[reduced] = evaluator(lifted)
        out[...] = self._evaluators[reduced](times.ravel()).reshape(out.shape)
        return out

    @_naming_the_way_out
    def propagator(self, times: Floats) -> Floats:
        """The whole matrix exp(M t) at each time."""
        size = len(self.classes)
        group, q = self.process.group.core, self.process.size("numerical values")
        out = allocate((*times.shape, size, size), float, "exp(M t)", "use coefficients")
        for at in steps(list(np.ndindex(times.shape))):
            self.classes.generator.propagator(group, q, float(times[at]), out[at])
        return out

    def curve(self, a: int, physical: bool = False) -> ModeSum:
        """The exact coefficient of class a. `ClassCurves.curve` explains `physical`."""
        k, charge = self.classes.strands, self.classes.degree.charge
        sizes = 4 * k + 2 if self.process.symbolic else 1  # about as many as interpolation takes
        return self.process.curve(
            lambda sized: self._curves(sized).curve(a, _CACHE_BYTES / sizes, physical),
            k,
            most_rates(k),
            charge=charge,
        )
