"""Shadow norms that form no array: of a Pauli string, and in symbols."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._curves import plotting
from .._curves.arithmetic import real_part
from .._curves.curve import Curve, sum_of
from .._curves.symbolic.recipes import Recipe, step, take_step
from .._curves.symbolic.substitution import Substitution
from .._ensembles import Ensemble, process_of
from .._formulas.curve_array import CurveArray, has_symbols
from .._formulas.formula import Formula, basis_vector, einsum, identity, of_operand, trace
from .._formulas.means import array_mean, scalar_mean
from .._formulas.operands.patterns import SymplecticBlocks
from .._runtime import checks
from .._runtime.objects import Storable
from .._runtime.optional import sympy


def invisible(t: object) -> ValueError:
    return ValueError(
        f"observable must be visible to the measurement, but at t = {t} part of it is not, "
        "so its shadow norm is infinite: t = 0 sees only the diagonal, and real orthogonal "
        "matrices never see an imaginary part"
    )


def finite(norms: Any, times: Any) -> Any:
    if not np.isfinite(norms).all():
        raise OverflowError(f"the shadow norm overflows at t = {times[~np.isfinite(norms)].max()}")
    return norms[()]


def plot_norm(norm: Any, q: int, t: ArrayLike | None, ax: Any, style: dict[str, Any]) -> Any:
    """By default it begins after t = 0, where the norm may be infinite."""
    return plotting.draw(norm, np.linspace(0.05, 12, 240) / q if t is None else t, ax, style)


class PauliShadowNorm(Storable):
    """What `shadow_norm` returns for c·P with a Pauli string P: c²/λ in every state.

    Conjugating U by a Pauli string keeps its law and permutes the outcomes. So the state may be
    taken to be 1/q, and the channel multiplies P by λ = ⟨|(U P U†)₀₀|²⟩.
    """

    def __init__(self, strength: Curve, q: int) -> None:
        """`strength` is λ/c²."""
        self._strength, self._q = strength, q

    @classmethod
    def of(cls, ens: Ensemble, observable: Formula) -> "PauliShadowNorm":
        u, q = ens.matrix(), process_of(ens).size("shadow_norm")
        square = scalar_mean((observable @ observable)[0, 0]).limit
        if complex(square).imag or square < 0:
            raise ValueError(f"observable must be Hermitian, but its square is {square}")
        seen = real_part(scalar_mean(abs((u @ observable @ u.H)[0, 0]) ** 2))
        return cls(seen / square / square, q)

    def __call__(self, t: ArrayLike) -> Any:
        """The squared shadow norm, in the shape of `t`."""
        times = checks.times(t)
        strengths = np.asarray(self._strength(times))
        for time in times[strengths == 0].tolist():
            if self._strength.evalf(time) == 0:  # and not merely too small for a float
                raise invisible(time)
        with np.errstate(divide="ignore", over="ignore"):
            return finite(np.asarray(1 / strengths), times)

    @property
    def limit(self) -> Any:
        """The exact value at t = inf."""
        if not self._strength.limit:
            raise invisible(np.inf)
        return 1 / self._strength.limit

    def to_sympy(self, t: Any = None) -> Any:
        """As `Curve.to_sympy`."""
        return _inverse(self._strength, t)

    def plot(self, t: ArrayLike | None = None, ax: Any = None, **style: Any) -> Any:
        """As `Curve.plot`."""
        return plot_norm(self, self._q, t, ax, style)

    def __repr__(self) -> str:
        return f"<ShadowNorm: the reciprocal of {self._strength!r}>"

    def _state(self) -> tuple[Any, ...]:
        return self._strength, self._q


def _inverse(strength: Curve, t: Any) -> Any:
    if (value := strength.to_sympy(t)) == 0:
        raise invisible("any t" if t is None else t)
    return 1 / value


@step("form")
def _form(q: Any) -> Formula:
    return of_operand(SymplecticBlocks.filling(q), Recipe("form", q))


def _estimator(ens: Ensemble, observable: Formula) -> tuple[Formula, dict[Any, Formula]]:
    """M⁻¹(O) with a symbol for 1/λ of each eigenspace of M, and a member of that space.

    The group's signed permutations leave these: the identity, the traceless diagonal, and the rest.
    The symplectic form splits the last two by the sign under X → J Xᵀ Jᵀ, and sets its own entries
    apart. Real matrices see nothing of an antisymmetric X.
    """
    process = process_of(ens)
    q, group = process.q, process.group
    e0, e1, other = (basis_vector(i, q) for i in (0, 1, group.block))
    centre = trace(observable) / q * identity(q)
    diagonal: Any = np.diag(np.diag(observable))
    on, off = einsum("i,j", e0, e0) - einsum("i,j", other, other), einsum("i,j", e0, other)
    a, b, c, d, e = (sympy.Dummy(real=True) for _ in range(5))
    if not group.has_oriented_arcs:
        estimator = b * observable + (a - b) * diagonal + (1 - a) * centre
        return estimator, {a: on, b: off + off.T}
    form = _form(q)

    def scaled(x: Formula, even: Any, odd: Any) -> Any:
        return (even + odd) * (x / 2) + (even - odd) * (form @ x.T @ form.T / 2)

    paired = np.diag(np.diag(observable @ form.T)) @ form
    estimator = scaled(observable, c, d) + scaled(diagonal, a - c, b - d)
    probes = [scaled(x, *signs) for x in (on, off) for signs in ((1, 0), (0, 1))]
    members = dict(zip((a, b, c, d, e), [*probes, einsum("i,j", e0, e1)], strict=True))
    return estimator + (e - d) * paired + (1 - a) * centre, members


class SymbolicShadowNorm(Storable):
    """What `shadow_norm` returns while there are symbols. `subs` of them all gives numbers."""

    def __init__(
        self,
        ens: Ensemble,
        operators: tuple[CurveArray, CurveArray],
        curves: Sequence[Curve],
        inverses: Sequence[Any],
    ) -> None:
        """`curves` are the second moment, ‖the invisible part‖², and λ for each of `inverses`."""
        self._ens, self._operators = ens, operators
        self._curves, self._inverses = tuple(curves), tuple(inverses)

    @classmethod
    def of(cls, ens: Ensemble, observable: Formula, rho: Formula) -> "SymbolicShadowNorm":
        u = ens.matrix()

        def outcomes(x: Formula) -> Formula:
            return einsum("bi,ij,bj->b", u, x, u.conj())

        def squared_norm(x: Formula) -> Curve:
            return scalar_mean((abs(x) ** 2).sum())

        estimator, members = _estimator(ens, observable)
        estimates = outcomes(estimator)
        moment = scalar_mean(einsum("b,b,b", outcomes(rho), estimates, estimates.conj()))
        unseen = observable - observable.T if process_of(ens).group.is_real else 0 * observable
        strengths = [squared_norm(outcomes(x)) / squared_norm(x).limit for x in members.values()]
        operators = array_mean(observable), array_mean(rho)
        return cls(ens, operators, [moment, squared_norm(unseen), *strengths], list(members))

    def to_sympy(self, t: Any = None) -> Any:
        """As `Curve.to_sympy`. It is infinite unless the measurement sees all of the observable."""
        moment, unseen, *strengths = self._curves
        pairs = zip(self._inverses, strengths, strict=True)
        inverses = {x: _inverse(seen, t) for x, seen in pairs if x in sum_of(moment).free_symbols}
        value = moment.to_sympy(t).xreplace(inverses)
        return sympy.Piecewise((value, sympy.Eq(unseen.to_sympy(t), 0)), (sympy.oo, True))

    @property
    def limit(self) -> Any:
        """The value at t = inf, at any large q."""
        return self.to_sympy(np.inf)

    def subs(self, *replacements: Any) -> Any:
        """As `Curve.subs`."""
        ens = Substitution(replacements).in_argument(self._ens)
        observable, rho = (x.subs(*replacements) for x in self._operators)
        if isinstance(ens.q, int) and not has_symbols(observable) and not has_symbols(rho):
            return take_step("shadow_norm", ens, observable(0), rho(0))
        curves = [x.subs(*replacements) for x in self._curves]
        return SymbolicShadowNorm(ens, (observable, rho), curves, self._inverses)

    def __call__(self, t: ArrayLike) -> Any:
        raise TypeError("a shadow norm in symbols has no numerical value; use .subs(...) first")

    def __repr__(self) -> str:
        return f"<ShadowNorm: a closed form for {self._ens}>"

    def _state(self) -> tuple[Any, ...]:
        return self._ens, self._operators, self._curves, self._inverses
