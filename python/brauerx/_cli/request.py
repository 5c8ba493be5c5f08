"""The flags for the group, its sizes and times, and where a result goes."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._algebra.groups import Group
from .._algebra.pictures import picture_format
from .._curves.curve import Curve
from .._ensembles import Ensemble, ensemble_of
from .._process.starts import Haar, Reflection
from .._runtime import checks
from .._runtime.checks import Floats
from .._runtime.memory import require_memory
from .._runtime.optional import sympy
from .numbers import BYTES_PER_LISTED_VALUE
from .output import Result, choose_format, write
from .plots import plot
from .streams import standard_output


def _grid(flag: str, first: float, last: float, count: float) -> Floats:
    """The times of one FIRST LAST COUNT of --linear or --log."""
    is_log = flag == "--log"
    if not all(0 <= end < np.inf for end in (first, last)) or (is_log and 0 in (first, last)):
        lowest = "above 0" if is_log else "from 0 up"
        raise ValueError(f"{flag} needs finite times {lowest}, not {first} and {last}")
    points = checks.integer(f"the COUNT of {flag}", count, 1)
    require_memory(
        BYTES_PER_LISTED_VALUE * points, f"{checks.shown(points)} times", "use a coarser grid"
    )
    grid: Floats = (np.geomspace if is_log else np.linspace)(first, last, points)
    return grid


def _times(options: Namespace) -> Floats:
    """The times that the flags ask for. Haar measure and circuits have the default t = inf."""
    if options.t is not None:
        return checks.times(options.t, advice="")
    if not (options.linear or options.log):
        if options.haar or options.is_late_by_default:
            return np.array([np.inf])
        raise ValueError(
            "one of --t, --linear, --log and --symbolic is required, unless with --haar"
        )
    flag, numbers = ("--linear", options.linear) if options.linear else ("--log", options.log)
    if len(numbers) % 3:
        raise ValueError(f"{flag} takes FIRST LAST COUNT, not {len(numbers)} numbers")
    return np.concatenate([_grid(flag, *numbers[i : i + 3]) for i in range(0, len(numbers), 3)])


class Request:
    """The ensembles, times and output that a command's flags ask for, checked before any work."""

    def __init__(self, options: Namespace, title: str, typeset: str, **parameters: Any) -> None:
        """`title` heads a table, `typeset` labels a plot, and files record the `parameters`."""
        self.options, self.typeset = options, typeset
        group = Group.named(options.group)
        start = Haar() if options.haar else Reflection(options.reflections)
        if options.symbolic:
            for flag in ("format", "out", "plot"):
                if getattr(options, flag):
                    raise ValueError(f"--{flag} needs times, and does not go with --symbolic")
        elif options.q is None:
            raise ValueError("--q is required, unless with --symbolic")
        elif options.latex:
            raise ValueError("--latex goes with --symbolic")
        else:
            self.times = _times(options)
            self.format = choose_format(options.format, options.out)
            if options.plot is not None:
                picture_format("--plot", options.plot)
        build = ensemble_of(group)
        self.ensembles = [build(q, start) for q in options.q or [sympy.Symbol("q")]]
        self.title = f"{title}, {group}" + (f", from {start}" if start != Reflection(0) else "")
        self.parameters = {"quantity": options.command, **parameters, "group": str(group)}
        self.parameters["reflections"] = options.reflections
        if options.haar:
            self.parameters["haar"] = True

    def print_formulas(self, curves: Callable[[Ensemble], Iterable[tuple[str, Curve]]]) -> None:
        """Print a line for each closed form that curves(ensemble) gives, after its name."""
        for ensemble in self.ensembles:
            size = f"q = {ensemble.q}: " if len(self.ensembles) > 1 else ""
            for name, curve in curves(ensemble):
                print(
                    f"{size}{name}{curve.to_latex() if self.options.latex else curve}",
                    file=standard_output(),
                )

    def emit(
        self,
        values: list[Floats] | Floats,
        labels: list[str] | None = None,
        names: list[str] | None = None,
        sweep: dict[str, list[Any]] | None = None,
        refusals: list[str] | None = None,
    ) -> None:
        """Write the values, and plot them if asked. The arguments are the fields of `Result`."""
        options = self.options
        result = Result(
            self.title,
            self.parameters,
            options.q,
            self.times,
            np.array(values),
            labels,
            names,
            sweep or {},
            refusals or [],
        )
        try:
            write(result, self.format, options.out)
        finally:  # also when the reader of a pipe has left
            if options.plot is not None:
                plot(result, self.typeset, options.plot, log_times=options.log is not None)
