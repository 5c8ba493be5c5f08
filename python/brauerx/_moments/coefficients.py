"""The coefficients of the class sums in U_k(t), and which route gives them."""

import numpy as np

from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.spectrum import most_rates
from .._core import TooLargeError
from .._exact.modes import Mode, ModeSum
from .._process.laws import ReflectionLaw
from .._process.process import Process
from .._runtime.checks import Array, Floats
from .._runtime.memory import allocate
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .class_curves import ClassCurves

_CACHE_BYTES = 4e8  # of residues, kept so that one run serves the curves of all classes
_HIGHEST_BY_EXACT_TERMS = 14  # the exact terms of all classes take minutes from there
_FROM_IDENTITY = np.empty(0)
_FEWER_TIMES = "ask for fewer times"
_WAY_OUT = "coefficients(t, reduced=True) gives bounded coefficients of the same tensor"


class Coefficients:
    """Those of V_k exp(L t), for the invariant part V of a process's start."""

    def __init__(self, process: Process, degree: Degree) -> None:
        self.process, self.classes = process, shared_classes(degree)
        self._curves_by_size: dict[int, ClassCurves] = {}
        self._terms_by_kind: dict[bool, dict[Mode, Array]] = {}

    def _curves(self, process: Process) -> ClassCurves:
        if process.q not in self._curves_by_size:
            self._curves_by_size[process.q] = ClassCurves(process, self.classes)
        return self._curves_by_size[process.q]

    @lazy
    def _has_growing_modes(self) -> bool:
        q = self.process.size("numerical values")
        return self.process.group.has_growing_modes(q, self.classes.degree)

    @lazy
    def _may_lack_top_mode(self) -> bool:
        """Whether the start may lack the slowest mode, which rounding would then supply."""
        start, q = self.process.invariant, self.process.size("numerical values")
        if not isinstance(start, ReflectionLaw):
            return self._has_growing_modes
        degree, group = self.classes.degree, self.process.group
        if group.is_walled:  # with independent diagrams that mode's character is e_charge
            if not start.m or q < degree.total or self.process.cancels(degree):
                return start.m > 0 and q < degree.total
            return start.elementary(q, abs(degree.charge))[abs(degree.charge)] == 0
        if self._has_growing_modes:
            return start.m > 1
        # A traceless reflection has no odd moments, but dependent diagrams have coefficients.
        return self.process.cancels(degree) and q < degree.k * group.block

    def at(self, times: Floats, reduced: bool) -> Array:
        process, shape = self.process, (*times.shape, len(self.classes))
        process.size("numerical values")
        is_complex = process.has_complex_coefficients
        out = allocate(shape, complex if is_complex else float, "the coefficients", _FEWER_TIMES)
        if process.is_haar:
            out[...] = self._curves(process).start_in_floats + 0.0
            return out
        if (reduced and self._has_growing_modes) or self._may_lack_top_mode:
            return self._sum_terms(times, reduced and self._has_growing_modes, out)
        initial = self._curves(process).start_in_floats if process.random_start else _FROM_IDENTITY
        if not is_complex:
            return self._evolved(times, initial, out)
        part = allocate(shape, float, "the coefficients", _FEWER_TIMES)
        out.real[...] = self._evolved(times, initial.real.copy(), part)
        out.imag[...] = self._evolved(times, initial.imag.copy(), part)
        return out

    def _evolved(self, times: Floats, initial: Floats, out: Floats) -> Floats:
        group, q = self.process.group.core, self.process.q
        try:
            self.classes.generator.coefficients(group, q, times, initial, out)
        except OverflowError as error:
            raise OverflowError(f"{error}; {_WAY_OUT}") from None
        return out

    def _sum_terms(self, times: Floats, reduced: bool, out: Array) -> Array:
        if self.classes.strands > _HIGHEST_BY_EXACT_TERMS:
            raise TooLargeError(
                f"{'reduced ' * reduced}coefficients of {self.process} need exact terms for "
                f"{len(self.classes):,} classes, beyond the limit of "
                f"k = {_HIGHEST_BY_EXACT_TERMS}; apply and the other moments reach further"
            )
        if reduced not in self._terms_by_kind:
            self._terms_by_kind[reduced] = self._curves(self.process).float_terms(reduced)
        terms = self._terms_by_kind[reduced]
        lift = self.process.group.lift(self.process.q, self.classes.degree.charge)
        rates = [float(mode.offset + lift) / 2 for mode in terms]
        # Early on, summing the change from the start keeps what is of order t accurate.
        early = times < 1 / max([1, *(2 * abs(rate) for rate in rates)])
        out[...] = early[..., None] * self._curves(self.process).start_in_floats
        with np.errstate(all="ignore"):
            for rate, (mode, amplitudes) in zip(rates, terms.items(), strict=True):
                exponent = rate * times if rate else np.zeros_like(times)
                decay = np.where(early & (mode.power == 0), np.expm1(exponent), np.exp(exponent))
                out += np.where(decay == 0, 0, decay * times**mode.power)[..., None] * amplitudes
        if not np.isfinite(out).all():
            first = times[~np.isfinite(out).all(axis=-1)].min()
            raise OverflowError(
                f"the coefficients overflow or have no limit at t = {first}, through growing modes "
                f"that cancel in the tensor; {_WAY_OUT}"
            )
        return out

    def propagator(self, times: Floats) -> Floats:
        size = len(self.classes)
        group, q = self.process.group.core, self.process.size("numerical values")
        out = allocate((*times.shape, size, size), float, "exp(M t)", "use coefficients")
        try:
            for at in steps(list(np.ndindex(times.shape))):
                self.classes.generator.propagator(group, q, float(times[at]), out[at])
        except OverflowError as error:
            raise OverflowError(f"{error}; {_WAY_OUT}") from None
        return out

    def curve(self, a: int, physical: bool = False) -> ModeSum:
        k, charge = self.classes.strands, self.classes.degree.charge
        sizes = 4 * k + 2 if self.process.symbolic else 1  # about as many as interpolation takes
        return self.process.curve(
            lambda p: self._curves(p).curve(a, _CACHE_BYTES / sizes, physical),
            k,
            most_rates(k),
            charge=charge,
        )
