"""Frame potentials, designs and the spectral form factor."""

import math

import numpy as np

from .._curves.cumulants import statistic
from .._curves.curve import Curve
from .._curves.modes import ModeSum
from .._curves.symbolic.recipes import Recipe, step
from .._ensembles import Ensemble, process_of
from .._moments import traces
from .._runtime import checks
from .._runtime.progress import shows_progress, steps


@step("frame_potential")
@shows_progress("frame potential")
def frame_potential(ens: Ensemble, k: int) -> Curve:
    """F^(k)(t) = ⟨|tr U V†|^2k⟩ for independent U(t) and V(t) from the ensemble.

    It is the squared Frobenius norm of U_2k(t) or U_k,k(t), and falls to its Haar value as the
    ensemble becomes a k-design.

    Parameters
    ----------
    ens : Ensemble
    k : int
        At most 25, or more on a small group.

    See Also
    --------
    design_time

    References
    ----------
    D. A. Roberts and B. Yoshida, "Chaos and complexity by design".

    Examples
    --------
    >>> bx.frame_potential(bx.Orthogonal(4), 1)
    Curve(1 + 6*exp(-4*t) + 9*exp(-8*t))
    """
    process, k = process_of(ens), checks.integer("k", k, 0)
    recipe = Recipe("frame_potential", ens, k, assuming=process.assumptions(2 * k))
    return Curve(traces.overlap_moment(process, k), recipe)


@shows_progress("design time")
def design_time(ens: Ensemble, k: int, tolerance: float) -> float:
    """The time from which F^(k)(t) ≤ (1 + tolerance) · F^(k)(inf); 0 if that always holds.

    This is the paper's time. Times q it is the scrambling time, which grows like log q.

    Parameters
    ----------
    ens : Ensemble
        With an integer q.
    k : int
        As for `frame_potential`.
    tolerance : float
        Positive.

    See Also
    --------
    frame_potential

    Examples
    --------
    >>> round(bx.design_time(bx.Orthogonal(64), 2, tolerance=0.01), 6)
    0.108228
    """
    from scipy.optimize import brentq

    process_of(ens).size("design_time")
    allowed = math.log(checks.positive("tolerance", tolerance))
    # The frame potential is a sum of exponentials, of which the first is its limit and the second
    # the slowest to decay. Amplitudes are positive, so logarithms keep every size and lose nothing.
    modes = traces.overlap_moment(process_of(ens), checks.integer("k", k, 0)).modes
    rates = np.array([mode.offset / 2 for mode in modes])
    logs = np.array([math.log(int(a.p)) - math.log(int(a.q)) for a in modes.values()])
    if len(rates) == 1:
        return 0.0
    slowest = -rates[1]

    def excess(e_folds: float) -> float:
        """log((F/F(inf) − 1)/tolerance), once the slowest mode has fallen by so many e-folds."""
        decaying = np.logaddexp.reduce(logs[1:] + rates[1:] / slowest * e_folds)
        return float(decaying - logs[0] - allowed)

    if excess(0) <= 0:
        return 0.0
    # The excess falls by at least 1 in each e-fold, which brackets its root. The absolute tolerance
    # is all but 0, so that a tiny time has all its digits, and that may take more iterations.
    e_folds = brentq(excess, 0, excess(0) + 1, xtol=1e-300, maxiter=500)
    return float(e_folds / slowest)


@step("spectral_form_factor")
@shows_progress("form factor")
def spectral_form_factor(
    ens: Ensemble, order: int = 1, cumulant: bool = False, power: int = 1
) -> Curve:
    """A moment or cumulant of K = |tr U(t)^power|².

    Parameters
    ----------
    ens : Ensemble
    order : int
        ⟨K^order⟩, up to order 25, or more on a small group.
    cumulant : bool
        The cumulant of that order instead; order=2 gives var K.
    power : int
        The number of periods, if U is a Floquet operator. The limit is on order · power.

    Examples
    --------
    >>> bx.spectral_form_factor(bx.Symplectic(8), order=2, cumulant=True).limit
    Fraction(2, 1)
    """
    process, order = process_of(ens), checks.integer("order", order, 0)
    cumulant, power = checks.flag("cumulant", cumulant), checks.integer("power", power, 1)

    def moments(orders: range) -> list[ModeSum]:
        """⟨K^n⟩ for each n, found from the highest down so that a refusal comes at once."""
        found = []
        for n in steps(orders[::-1]):
            powers = [power * sign for sign in traces.form_factor_powers(n)]
            found.append(traces.trace_moment(process, powers))
        return found[::-1]

    assumed = process.assumptions(2 * order * power)
    recipe = Recipe("spectral_form_factor", ens, order, cumulant, power, assuming=assumed)
    return Curve(statistic(moments, order, cumulant, process.zero()), recipe)
