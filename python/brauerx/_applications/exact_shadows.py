"""Shadow norms that form no array: that of a Pauli string, and closed forms in symbols.

With the standard form and no fixed start, symmetry gives the eigenspaces of the measurement channel
M. Only its eigenvalues λ depend on t, and each is one exact curve.
"""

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
from .._runtime.checks import Floats
from .._runtime.objects import Storable
from .._runtime.optional import Expression, Size, sympy

# The default times of a plot, times q. They begin after 0, where the norm may be infinite, and
# end once a mode with the rate q has died.
_PLOTTED_TIMES = np.linspace(0.05, 12, 240)


def invisible(t: object) -> ValueError:
    """The error for an observable on which the channel cannot be inverted at the time t."""
    return ValueError(
        f"observable must be visible to the measurement, but at t = {t} part of it is not, "
        "so its shadow norm is infinite: t = 0 sees only the diagonal, and real orthogonal "
        "matrices never see an imaginary part"
    )


def finite(norms: Floats, times: Floats) -> Any:
    """The norms, as a number if there is one time; OverflowError if any is infinite."""
    if not np.isfinite(norms).all():
        raise OverflowError(f"the shadow norm overflows at t = {times[~np.isfinite(norms)].max()}")
    return norms[()]


def plot_norm(norm: Any, q: int, t: ArrayLike | None, ax: Any, style: dict[str, Any]) -> Any:
    """Draw a shadow norm as `Curve.plot` does."""
    return plotting.draw(norm, _PLOTTED_TIMES / q if t is None else t, ax, style)


class PauliShadowNorm(Storable):
    """The shadow norm of c·P for a Pauli string P, which is c²/λ in every state.

    Conjugating U by a Pauli string keeps its law and permutes the outcomes. So the state may be
    taken to be 1/q, and the channel multiplies P by λ = ⟨|(U P U†)₀₀|²⟩. What is kept is the
    norm's `reciprocal` λ/c², since that is a curve.
    """

    def __init__(self, reciprocal: Curve, q: int) -> None:
        self._reciprocal, self._q = reciprocal, q

    @classmethod
    def of(cls, ens: Ensemble, observable: Formula) -> "PauliShadowNorm":
        """The norm of an `observable` c·P."""
        u, q = ens.matrix(), process_of(ens).size("shadow_norm")
        square = scalar_mean((observable @ observable)[0, 0]).limit  # c²
        if complex(square).imag or square < 0:
            raise ValueError(f"observable must be Hermitian, but its square is {square}")
        seen = real_part(scalar_mean(abs((u @ observable @ u.H)[0, 0]) ** 2))  # c² λ
        return cls(seen / square / square, q)

    def __call__(self, t: ArrayLike) -> Any:
        """The squared shadow norm, in the shape of `t`."""
        times = checks.times(t)
        reciprocals = np.asarray(self._reciprocal(times))
        for time in times[reciprocals == 0].tolist():
            if self._reciprocal.evalf(time) == 0:  # and not merely too small for a float
                raise invisible(time)
        with np.errstate(divide="ignore", over="ignore"):
            return finite(np.asarray(1 / reciprocals), times)

    @property
    def limit(self) -> Any:
        """The exact value at t = inf."""
        if not self._reciprocal.limit:
            raise invisible(np.inf)
        return 1 / self._reciprocal.limit

    def to_sympy(self, t: Any = None) -> Any:
        """The norm as an expression, as `Curve.to_sympy` gives one."""
        return _inverse(self._reciprocal, t)

    def plot(self, t: ArrayLike | None = None, ax: Any = None, **style: Any) -> Any:
        """Draw the norm as `Curve.plot` does."""
        return plot_norm(self, self._q, t, ax, style)

    def __repr__(self) -> str:
        return f"<ShadowNorm: the reciprocal of {self._reciprocal!r}>"

    def _state(self) -> tuple[Any, ...]:
        return self._reciprocal, self._q


def _inverse(eigenvalue: Curve, t: object) -> Expression:
    """The reciprocal of a curve, at the time t if that is not None."""
    if (value := eigenvalue.to_sympy(t)) == 0:
        raise invisible("any t" if t is None else t)
    return 1 / value


@step("form")
def _form(q: Size) -> Formula:
    """The real antisymmetric J, which is the standard symplectic form up to a phase."""
    return of_operand(SymplecticBlocks.filling(q), Recipe("form", q))


def _estimator(ens: Ensemble, observable: Formula) -> tuple[Formula, dict[Expression, Formula]]:
    """M⁻¹(O) with a symbol for 1/λ of each eigenspace of M, and for each symbol an eigenvector.

    The group's signed permutations leave these: the identity, the traceless diagonal, and the rest.
    The symplectic form splits the last two by the sign under X → J Xᵀ Jᵀ, and sets its own entries
    apart. Real matrices see nothing of an antisymmetric X.
    """
    process = process_of(ens)
    q, group = process.q, process.group
    # The form joins e0 to e1 if it is symplectic, and never to the third vector.
    e0, e1, unrelated = (basis_vector(i, q) for i in (0, 1, group.block))
    scalar_part = trace(observable) / q * identity(q)  # M keeps it as it is
    diagonal_part: Any = np.diag(np.diag(observable))
    on_diagonal = einsum("i,j", e0, e0) - einsum("i,j", unrelated, unrelated)
    off_diagonal = einsum("i,j", e0, unrelated)
    a, b, c, d, e = (sympy.Dummy(real=True) for _ in range(5))
    if not group.has_oriented_arcs:  # a is for the traceless diagonal, and b for the rest
        estimator = b * observable + (a - b) * diagonal_part + (1 - a) * scalar_part
        return estimator, {a: on_diagonal, b: off_diagonal + off_diagonal.T}
    form = _form(q)

    def scaled(x: Formula, even: Expression, odd: Expression) -> Any:
        """X with its even and its odd part under X → J Xᵀ Jᵀ multiplied by these."""
        return (even + odd) * (x / 2) + (even - odd) * (form @ x.T @ form.T / 2)

    eigenvectors = {
        a: scaled(on_diagonal, 1, 0),
        b: scaled(on_diagonal, 0, 1),
        c: scaled(off_diagonal, 1, 0),
        d: scaled(off_diagonal, 0, 1),
        e: einsum("i,j", e0, e1),  # an entry of the form, which is odd
    }
    form_part = np.diag(np.diag(observable @ form.T)) @ form
    estimator = scaled(observable, c, d) + scaled(diagonal_part, a - c, b - d)
    return estimator + (e - d) * form_part + (1 - a) * scalar_part, eigenvectors


class SymbolicShadowNorm(Storable):
    """The shadow norm while there are symbols. `subs` of them all gives numbers."""

    def __init__(
        self,
        ens: Ensemble,
        operators: tuple[CurveArray, CurveArray],
        curves: Sequence[Curve],
        inverses: Sequence[Expression],
    ) -> None:
        """`operators` are O and ρ, and `inverses` are the symbols that stand for each 1/λ.

        `curves` are the second moment in those symbols, the squared norm of the part of O that is
        never seen, and then each λ.
        """
        self._ens, self._operators = ens, operators
        self._curves, self._inverses = tuple(curves), tuple(inverses)

    @classmethod
    def of(cls, ens: Ensemble, observable: Formula, rho: Formula) -> "SymbolicShadowNorm":
        u = ens.matrix()

        def outcomes(x: Formula) -> Formula:
            """⟨b|U X U†|b⟩ for each outcome b."""
            return einsum("bi,ij,bj->b", u, x, u.conj())

        def squared_norm(x: Formula) -> Curve:
            return scalar_mean((abs(x) ** 2).sum())

        estimator, eigenvectors = _estimator(ens, observable)
        estimates = outcomes(estimator)
        moment = scalar_mean(einsum("b,b,b", outcomes(rho), estimates, estimates.conj()))
        unseen = observable - observable.T if process_of(ens).group.is_real else 0 * observable
        eigenvalues = [
            squared_norm(outcomes(x)) / squared_norm(x).limit for x in eigenvectors.values()
        ]
        operators = array_mean(observable), array_mean(rho)
        return cls(ens, operators, [moment, squared_norm(unseen), *eigenvalues], list(eigenvectors))

    def to_sympy(self, t: Any = None) -> Any:
        """The norm as an expression, which is infinite unless all of the observable is seen."""
        moment, unseen, *eigenvalues = self._curves
        pairs = zip(self._inverses, eigenvalues, strict=True)
        needed = sum_of(moment).free_symbols
        inverses = {symbol: _inverse(curve, t) for symbol, curve in pairs if symbol in needed}
        value = moment.to_sympy(t).xreplace(inverses)
        return sympy.Piecewise((value, sympy.Eq(unseen.to_sympy(t), 0)), (sympy.oo, True))

    @property
    def limit(self) -> Any:
        """The value at t = inf, at any large q."""
        return self.to_sympy(np.inf)

    def subs(self, *replacements: Any) -> Any:
        """The norm with values for symbols, which are given as for `Curve.subs`."""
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
