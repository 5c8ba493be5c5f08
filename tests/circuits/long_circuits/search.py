"""Runs cases on brauerx, and judges the results. This works on release cc98052 too."""

import math
import re
import signal
import time
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

import brauerx as bx

from .cases import KINDS, Draw
from .questions import Real, evaluated

OTOC_FLOOR = 1e-10
SECONDS = 5  # of processor time, after which a case is given up as "slow"
OUTCOMES = ("right", "refused", "slow", "wrong", "no interface")


class Result(NamedTuple):
    kind: str
    seed: int
    outcome: str
    seconds: float  # in brauerx, without the reference
    details: str

    def __str__(self):
        return f"{self.kind} {self.seed}: {self.outcome} in {self.seconds:.2f} s\n{self.details}"


@contextmanager
def forced(engine):
    """Leaves only this engine. The release still takes a vector for whatever is no open chain."""
    with ExitStack() as stack:

        def patch(*arguments):
            stack.enter_context(mock.patch.object(*arguments))

        routes = getattr(bx._circuits, "routes", None)
        if engine and routes is None:
            choice = bx._circuits.engines.choice
            only = choice.DenseEngine if engine == "dense" else choice.MatrixProductEngine
            patch(choice, "ENGINES", [only])
        elif engine == "dense":
            patch(routes, "SMALL_VECTOR", math.inf)
        elif engine:
            patch(routes, "SMALL_VECTOR", 0)
            patch(routes.DenseRoute, "checked_cost", lambda _: math.inf)
        yield


@contextmanager
def _time_limit(seconds):
    def give_up(*_):
        raise TimeoutError

    previous = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def _has_interface(case):
    try:
        evaluated(case.needs or "None", bx)
    except (TypeError, ValueError):
        return False
    return True


def bounds_of(case):
    """A lower and an upper bound for each depth, or None if the case cannot be judged."""
    if case.reference is None:
        try:
            with forced("dense"):
                values = np.ravel(
                    evaluated(re.sub("rtol=[^)]*", "rtol=1e-10", case.expression), bx)
                )
        except bx.TooLargeError:
            return None
        errors = 1e-10 * abs(values) + 1e-12  # all that the dense engine promises
        return np.array([values - errors, values + errors], Real)
    question = evaluated(case.expression)
    bounds = np.array([case.reference(question, depth) for depth in question.depths]).T
    is_a_float = (bounds[0] > 1e-300) & (bounds[1] < 1e300)
    return bounds if question.quantity == "otoc" or is_a_float.all() else None


def judged(case, bounds, seconds=SECONDS):
    """The outcome, and a line on what brauerx gave."""
    try:
        with forced(case.engine), _time_limit(seconds):
            values = np.ravel(evaluated(case.expression, bx))
    except bx.TooLargeError as refusal:
        return "refused", str(refusal)
    except TimeoutError:
        return "slow", f"nothing after {seconds} s"
    except Exception as error:  # reported with its case, so that a long run goes on
        return "wrong", repr(error)
    given = re.search(r"rtol=([^)]*)", case.expression)
    rtol = float(given[1]) if given else 1e-6
    floor = OTOC_FLOOR if ".otoc(" in case.expression else case.floor
    nearest = np.clip(values, *bounds)
    excess = (abs(values - nearest) / np.maximum(rtol * abs(nearest), max(floor, 1e-320))).max()
    outcome = "right" if excess <= 1 else "wrong"
    return outcome, f"{values.tolist()}, off by {excess:.3g} of what is allowed"


def run(kind, seed, seconds=SECONDS):
    """Draws until a case can be judged: its values must not be zero, or beyond a float's range."""
    draw, bounds = Draw(f"{kind} {seed}"), None
    while bounds is None:
        case = KINDS[kind](draw)
        if not _has_interface(case):
            return Result(kind, seed, "no interface", 0, f"    {case.expression}")
        bounds = bounds_of(case)
    start = time.process_time()
    outcome, found = judged(case, bounds, seconds)
    lower, upper = bounds.astype(float).tolist()
    lines = [
        case.expression,
        f"engine:    {case.engine or 'any'}",
        f"reference: from {lower} to {upper}",
        f"result:    {found}",
    ]
    details = "\n".join(f"    {line}" for line in lines)
    return Result(kind, seed, outcome, time.process_time() - start, details)
