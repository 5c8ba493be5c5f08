"""Floats against exact curves: all groups, k to 12, q from 1 to 2^60, t from 1e-300 to inf."""

import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import mpmath
import numpy as np
from tqdm import tqdm

import brauerx as bx
from brauerx._algebra.degree import Degree
from brauerx._algebra.groups import Group

from .measure import report

UNDERFLOW = 1e-295
PROMISES = {
    "coefficients, q ≥ 4k, of their own size": 1e-10,
    "coefficients, of the largest": 1e-10,
    "coefficients from a reflection, of the largest": 1e-10,
    "propagator's first row, of the largest entry": 1e-10,
    "curves, against 1500 digits": 1e-13,
    "to_dense and apply, against entry moments": 1e-10,
    "einsum, against trace moments": 1e-10,
    "k > 12: the solve against the series, of their own size": 1e-10,
}
OWN_SIZE, LARGEST, REFLECTED, PROPAGATOR, CURVES, TENSORS, EINSUM, ROUTES = PROMISES
SLOWEST = "slowest call"
Case = tuple[str, Degree, int]


def sizes(group: str, degree: Degree) -> list[int]:
    """Each side of every change of regime."""
    k, side = degree.total, max(degree.sides)
    small = [
        1,
        2,
        3,
        *range(side - 2, side + 3),
        k,
        2 * k,
        3 * k,
        3 * k + 2,
        4 * k - 2,
        4 * k,
        8 * k,
    ]
    allowed = {q for q in small if q >= 1 and (group != "symplectic" or q % 2 == 0)}
    return [*sorted(allowed), 2**10, 2**20, 2**40, 2**60]


def times_for(q: int) -> np.ndarray:
    extreme = 10.0 ** np.array([-300, -150, -30, -8, 0, 1, 2, 3, 30, 300])
    # Levels underflow between q t = 100 and 1500, and errors are largest just before.
    physical = np.concatenate([np.geomspace(1e-3, 30, 12), [2.999, 3], np.geomspace(45, 1500, 24)])
    return np.unique([0, *extreme, *physical / q, np.inf])


def attempt(call, t: float) -> np.ndarray | None:
    try:
        return np.asarray(call(t))
    except OverflowError:
        return None


def relative(values: np.ndarray, exact: np.ndarray, scale: np.ndarray | float) -> float:
    assert np.isfinite(values).all()
    return float((np.abs(values - exact) / np.maximum(scale, UNDERFLOW)).max(initial=0))


def check_coefficients(
    ensemble: bx.Ensemble, degree: Degree, worst: dict[str, list[float]]
) -> None:
    operator, q, k = ensemble.moment_operator(*degree), ensemble.q, degree.total
    classes = np.arange(len(operator.algebra))
    if k > 9 and (q != 4 * k or degree.is_walled):  # an exact curve of k = 12 takes up to seconds
        drawn = np.random.default_rng([k, q]).choice(classes, 8 if q > 1024 else 40, False)
        classes = np.union1d(drawn, classes[[0, -1]])  # the first and last hold the slowest modes
    curves = [operator.curve(a) for a in classes]
    for t in times_for(q):
        start = time.perf_counter()
        row = attempt(operator.coefficients, t)
        worst[SLOWEST].append(time.perf_counter() - start)
        if row is None:
            # Only growing modes may raise, and only once they are near the end of the floats.
            assert q < k
            assert any(x is None or abs(x) > 1e290 for x in (attempt(curve, t) for curve in curves))
            continue
        exact = np.array([curve(t) for curve in curves])
        kind = LARGEST if ensemble.start is None else REFLECTED
        worst[kind].append(relative(row[classes], exact, np.abs(row).max()))
        if ensemble.start is not None:
            continue
        if q >= 4 * k:
            before, after = np.sign(operator.coefficients([0.99 * t, 1.01 * t])[:, classes])
            away = before == after
            worst[OWN_SIZE].append(relative(row[classes][away], exact[away], np.abs(exact[away])))
        if k <= 8 and (matrix := attempt(operator.propagator, t)) is not None:
            worst[PROPAGATOR].append(relative(matrix[0], exact, np.abs(matrix).max()))


def check_grids(ensemble: bx.Ensemble, degree: Degree, worst: dict[str, list[float]]) -> None:
    """Many times take the series, lanes of the solve or interpolation; one takes none of those."""
    operator, q = ensemble.moment_operator(*degree), ensemble.q
    for times in (times_for(q), np.linspace(0, 12, 400) / q, np.linspace(3, 300, 3000) / q):
        rows = operator.coefficients(times)
        for i in range(1, len(times) - 1, 1 + len(times) // 40):
            before, alone, after = (operator.coefficients(x * times[i]) for x in (0.99, 1, 1.01))
            away = np.sign(before) == np.sign(after)
            worst[OWN_SIZE].append(relative(rows[i, away], alone[away], np.abs(alone[away])))


def check_routes(ensemble: bx.Ensemble, degree: Degree, worst: dict[str, list[float]]) -> None:
    """The series keeps its digits while t is small. Later the smallest class has an exact curve."""
    operator, q, k = ensemble.moment_operator(*degree), ensemble.q, degree.total
    group, classes = Group.named(ensemble.group), operator.algebra._classes
    for t in np.array([3, 5, 12, 40, 100]) / q:
        if k * k * t < 40 or ensemble.group != "orthogonal":
            series = classes.generator.series(group.core, q, t) * classes.basis_signs(group)
            worst[ROUTES].append(relative(operator.coefficients(t), series, np.abs(series)))
    if degree.is_walled:  # which has no suppressed classes
        return
    suppressed = operator.algebra.index("n" + "p" * (k // 2 - 1) + "s" + "p" * (k - k // 2 - 1))
    times = np.geomspace(3, 1400 / k, 12) / q
    exact = operator.curve(suppressed)(times)
    values = np.array([operator.coefficients(t)[suppressed] for t in times])
    worst[OWN_SIZE].append(relative(values, exact, np.abs(exact)))


def check_curve(curve: bx.Curve, q: int, worst: dict[str, list[float]]) -> None:
    times = times_for(q)[1:-3]
    with mpmath.workdps(1500):
        terms = [
            (mpmath.mpf(a.numerator) / a.denominator, int(2 * q * r)) for a, _, r in curve.terms
        ]
        roots = [mpmath.exp(mpmath.mpf(t) / (2 * q)) for t in times]
        exact = np.array([float(sum(a * x**rate for a, rate in terms)) for x in roots])
    worst[CURVES].append(relative(curve(times), exact, np.abs(exact)))


def check_tensors(ensemble: bx.Ensemble, degree: Degree, worst: dict[str, list[float]]) -> None:
    q, times, operator = ensemble.q, times_for(ensemble.q), ensemble.moment_operator(*degree)
    k = degree.total
    if q**k <= 20_000:
        index = np.arange(k) % min(q, 2)
        position = np.ravel_multi_index(index, (q,) * k)
        exact = ensemble.entry_moment(index, index, np.arange(k) >= degree.k)(times)
        results = [operator.apply(np.eye(1, q**k, position)[0], times)[:, position]]
        results += [operator.to_dense(times)[:, position, position]] if q**k <= 300 else []
        worst[TENSORS] += [relative(values, exact, 1) for values in results]
    if k <= 5 and (ensemble.group != "symplectic" or q <= 64):
        ring = ",".join("abcde"[i] + "abcde"[(i + 1) % k] for i in range(k))
        exact = ensemble.trace_moment([k], normalized=False)(times)
        worst[EINSUM].append(relative(ensemble.einsum(ring, *[bx.U] * k)(times), exact, q))


def sweep(case: Case) -> dict[str, float]:
    group, degree, q = case
    build, k, worst = getattr(bx, group.title().replace(" ", "")), degree.total, defaultdict(list)
    with bx.using(threads=1):
        if k > 12:
            check_routes(build(q), degree, worst)
            return {kind: max(errors) for kind, errors in worst.items()}
        check_coefficients(build(q), degree, worst)
        if q >= 4 * k:
            check_grids(build(q), degree, worst)
        if k <= 8 and q >= (m := 1 if group in ("orthogonal", "unitary") else 2):
            check_coefficients(build(q, bx.Reflection(m)), degree, worst)
        check_curve(build(q).trace_moment([degree.k, -degree.sides[1]]), q, worst)
        check_tensors(build(q), degree, worst)
    return {kind: max(errors) for kind, errors in worst.items()}


def cases_of(group: str, degrees: list[Degree]) -> list[Case]:
    large = [(x, q) for x in degrees if x.total > 12 for q in (4 * x.total, 300, 2**30)]
    small = [(x, q) for x in degrees if x.total <= 12 for q in sizes(group, x)]
    return [(group, *case) for case in large + small]


def paired_cases() -> list[Case]:
    degrees = [Degree(k) for k in (18, 16, 15, *range(13, 0, -1))]
    return cases_of("orthogonal", degrees) + cases_of("symplectic", degrees)


def walled_cases() -> list[Case]:
    """SU(q) differs only where the two sides do."""
    equal = [Degree(k, k) for k in (9, 7, 6, 5, 4, 3, 2, 1)]
    unequal = [Degree(*x) for x in ((10, 5), (7, 3), (8, 0), (2, 5), (3, 2), (4, 1), (1, 0))]
    return cases_of("unitary", equal + unequal) + cases_of("special unitary", unequal)


def run() -> None:
    report_worst(paired_cases() + walled_cases())


def report_worst(cases: list[Case]) -> None:
    with ProcessPoolExecutor(bx.runtime().threads) as pool:
        done = tqdm(pool.map(sweep, cases), total=len(cases), disable=None, leave=False)
        results = dict(zip(cases, done, strict=True))
    for kind in [*PROMISES, SLOWEST]:
        error, (group, k, q) = max(
            ((found.get(kind, 0), case) for case, found in results.items()), key=lambda x: x[0]
        )
        unit, limit = (" s", None) if kind == SLOWEST else ("", PROMISES[kind])
        report(kind, error, unit, f"{group}, k = {k}, q = {q}", at_most=limit)
    print(f"  {len(cases)} cases of group, k and q, each at {len(times_for(2))} times")
