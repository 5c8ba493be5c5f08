"""The commands and their flags."""

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from .._circuits.channels import NAMED_NOISE
from .._core import __version__
from .._runtime.files import as_path
from . import circuits, quantities, tables
from .numbers import integer, listed, number
from .output import TEXT_FORMATS

_GROUPS = "orthogonal (default), symplectic, unitary or special-unitary; for short O, Sp, U or SU"
_COMMANDS_WITH_MPI = {"circuit", "spreading", "table"}
_CONJUGATES = "the copies of conj(U), which the unitary groups need"


class UsageError(Exception):
    """A command line that cannot be parsed."""


class _Parser(argparse.ArgumentParser):
    """A parser that raises `UsageError` where argparse's own would print and exit."""

    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        # An abbreviation would stop working when a later release adds a flag that shares it.
        super().__init__(allow_abbrev=False, formatter_class=layout, **settings)
        # So that -1e-3 and -inf reach the checks, which say what is wrong with them.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


_Commands: TypeAlias = "argparse._SubParsersAction[Any]"  # noqa: SLF001


def _path(text: str) -> Path:
    return Path("/dev/stdout") if text == "-" else as_path("a file", text)


def _command(
    commands: _Commands,
    name: str,
    run: Callable[[argparse.Namespace], int | None],
    about: str,
    *examples: str,
) -> argparse.ArgumentParser:
    """Add a command, which run(options) carries out, and return its parser."""
    epilog = "examples:\n" + "\n".join(f"  brauerx {name} {example}" for example in examples)
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=about, description=about, epilog=epilog
    )
    parser.set_defaults(run=run, command=name)
    parser.add_argument(
        "--threads", type=integer, metavar="N", help="default: OMP_NUM_THREADS, or all cores"
    )
    return parser


def _add_quantity_flags(
    parser: argparse.ArgumentParser, has_q: bool = True, has_formulas: bool = True
) -> None:
    """Add the flags that `Request` reads: the group, sizes, times, start and output."""
    parser.set_defaults(symbolic=False, latex=False, is_late_by_default=False)
    parser.add_argument("--group", default="orthogonal", help=_GROUPS)
    if has_q:
        parser.add_argument("--q", **listed(integer), help="matrix sizes, such as 8 or 2^40")
    when = parser.add_mutually_exclusive_group()
    when.add_argument(
        "--t", **listed(number), help="times, such as 0.1, 1/8 or 2^-10; inf is the limit"
    )
    for spacing in ("linear", "log"):
        when.add_argument(
            f"--{spacing}",
            **listed(number),
            metavar="FIRST LAST COUNT",
            help=f"a grid of times, evenly spaced on a {spacing} scale",
        )
    if has_formulas:
        about = "closed forms in t, and in q unless --q is given"
        when.add_argument("--symbolic", action="store_true", help=about)
        parser.add_argument("--latex", action="store_true", help="print closed forms as LaTeX")
    start = parser.add_mutually_exclusive_group()
    start.add_argument(
        "--haar", action="store_true", help="Haar measure on the whole group, which needs no times"
    )
    start.add_argument(
        "--reflections",
        type=integer,
        default=0,
        metavar="M",
        help="start from M eigenvalues -1 on random axes; odd M gives SO-(q)",
    )
    parser.add_argument(
        "--format", choices=TEXT_FORMATS, type=str.lower, help="what to print; default: table"
    )
    parser.add_argument(
        "--out",
        type=_path,
        metavar="FILE",
        help="write a .txt, .csv, .json or .npz file, or a pipe or device, instead",
    )
    parser.add_argument("--plot", type=_path, metavar="FILE", help="also draw a .png, .svg or .pdf")


def _add_moments(commands: _Commands) -> None:
    moment = _command(
        commands,
        "moment",
        quantities.moment,
        "the coefficients of the class sums in the mean of U(t)^⊗k",
        "--group orthogonal --k 6 --q 8 --t 0.01 0.1 inf",
        "--k 8 --q 64 2^40 --log 1e-14 1 30 --out moments.npz",
        "--k 3 --symbolic",
        "--group unitary --k 2 --conjugates 2 --symbolic",
    )
    moment.add_argument("--k", type=integer, required=True, help="the degree")
    moment.add_argument("--conjugates", type=integer, metavar="L", help=_CONJUGATES)
    moment.add_argument(
        "--classes", **listed(str), metavar="CLASS", help="only these labels or names"
    )
    moment.add_argument(
        "--reduced", action="store_true", help="bounded coefficients of the same tensor for q < k"
    )
    _add_quantity_flags(moment)

    trace = _command(
        commands,
        "trace",
        quantities.trace,
        "the mean of a product of traces tr(U^p)/q",
        "--powers 1 2 --q 4 8 --t 0 0.1 inf",
        "--powers 40 --q 2^20 --linear 0 1e-7 5 --format csv",
        "--powers 2 2 --group symplectic --symbolic",
        "--powers 2 -1 --group special-unitary --symbolic",
        "--powers 1 1 1 1 --q 4 --haar --unnormalized",
    )
    trace.add_argument("--powers", **listed(integer), required=True, metavar="P")
    trace.add_argument("--unnormalized", action="store_true", help="leave out the factors 1/q")
    _add_quantity_flags(trace)


def _add_applications(commands: _Commands) -> None:
    potential = _command(
        commands,
        "frame-potential",
        quantities.potential,
        "the frame potential, which falls to its Haar value as U(t) becomes a k-design",
        "--k 2 --q 16 256 --log 1e-4 1 40 --plot design.png",
    )
    potential.add_argument("--k", type=integer, required=True, help="the order of the design")
    form_factor = _command(
        commands,
        "form-factor",
        quantities.form_factor,
        "moments and cumulants of the spectral form factor |tr U|^2",
        "--q 8 --order 2 --cumulant --linear 0 1 11",
    )
    conductance = _command(
        commands,
        "conductance",
        quantities.conductance,
        "moments and cumulants of the heat conductance (orthogonal: class D, symplectic: class C)",
        "--q 5 --q1 2 --linear 0 1 11 --format json",
        "--q1 2 --group symplectic --order 2 --cumulant --symbolic",
    )
    transmission = _command(
        commands,
        "transmission",
        quantities.transmission,
        "the mean of a product of traces tr(T^p) of the transmission matrix T = t t^H",
        "--powers 2 --q 8 --q1 4 --t 0.1 inf",
        "--powers 2 --symbolic",
    )
    transmission.add_argument("--powers", **listed(integer), required=True, metavar="P")
    for parser in (conductance, transmission):
        parser.add_argument(
            "--q1", type=integer, help="modes on the first side; with --symbolic it may be left out"
        )
    for parser in (form_factor, conductance):
        parser.add_argument("--order", type=integer, default=1, help="default: 1, the mean")
        parser.add_argument("--cumulant", action="store_true", help="instead of the moment")
    for parser in (potential, form_factor, conductance, transmission):
        _add_quantity_flags(parser)


def _add_scrambling(commands: _Commands) -> None:
    purity = _command(
        commands,
        "purity",
        quantities.purity,
        "the mean of tr(rho_A^order) for a basis state of a system A B",
        "--dims 2^20 2^20 --log 1e-13 1e-10 4",
        "--order 3 --haar --symbolic",
    )
    purity.add_argument(
        "--dims", **listed(integer), metavar="A B", help="with --symbolic they may be left out"
    )
    purity.add_argument("--state", type=integer, default=0, help="its index; default: 0")
    purity.add_argument("--order", type=integer, default=2, help="default: 2, the purity")
    otoc = _command(
        commands,
        "otoc",
        quantities.otoc,
        "the out-of-time-order correlator of two Pauli strings",
        "--paulis XIII IIIZ --linear 0 0.5 6",
    )
    otoc.add_argument("--paulis", **listed(str), required=True, metavar="A B")
    for parser in (purity, otoc):
        _add_quantity_flags(parser, has_q=False)


def _add_circuits(commands: _Commands) -> None:
    circuit = _command(
        commands,
        "circuit",
        circuits.circuit,
        "averages over a brickwork of gates U(t) of size q, by default 4 and at t = inf",
        "purity --n 40 --t 0.1 0.5 --group unitary --depth 0..30 --plot growth.png",
        "fidelity --n 100 --group unitary --noise depolarizing --p 0.003 0.01 --depth 50 100",
        "purity --n 20 --group unitary --measurement 0.05 0.1 0.3 --depth 40 --out rates.csv",
        "otoc --n 12 --haar --paulis X2 Z7 --depth 0..12",
        "collision-probability --n 2x4 --periodic --group unitary --order 3 --depth 0..8",
    )
    ranges = listed(circuits.integer_range)
    circuit.add_argument("quantity", choices=list(circuits.QUANTITIES), type=str.lower)
    circuit.add_argument(
        "--n", type=circuits.sites, required=True, help="the number of sites, or a grid such as 9x6"
    )
    circuit.add_argument("--depth", **ranges, required=True, help="layers, such as 10 or 0..100")
    circuit.add_argument("--periodic", action="store_true", help="a ring, or for a grid a torus")
    circuit.add_argument("--noise", choices=list(NAMED_NOISE), type=str.lower)
    circuit.add_argument(
        "--p", **listed(number), help="rates of the noise; depolarizing up to q/(q - 1)"
    )
    circuit.add_argument("--measurement", **listed(number), metavar="P", help="rates of measuring")
    circuit.add_argument(
        "--region",
        **ranges,
        help="sites, such as 3..7; default: the first half, along a grid's longer side",
    )
    circuit.add_argument("--paulis", **listed(str), metavar="P", help="such as IZZI, Z1Z2 or Z1*Z2")
    circuit.add_argument(
        "--order", type=integer, help="of a purity, a moment or a collision probability; default: 2"
    )
    circuit.add_argument("--rtol", type=number, default=1e-6, help="default: 1e-6")
    spreading = _command(
        commands,
        "spreading",
        circuits.spreading,
        "the butterfly velocity and diffusion constant of gates of size q, by default 4",
        "--group symplectic --linear 0 1 6 --plot front.png",
        "--q 4 9 --haar",
    )
    for parser in (circuit, spreading):
        _add_quantity_flags(parser, has_formulas=False)
        parser.set_defaults(is_late_by_default=True)


def _add_weingarten(commands: _Commands) -> None:
    parser = _command(
        commands,
        "weingarten",
        quantities.weingarten,
        "the exact Weingarten function of Haar measure",
        "--type 2 1",
        "--type 3 2 1 --q 20 2^10 --group symplectic",
    )
    parser.add_argument(
        "--type", **listed(integer), required=True, metavar="LENGTH", help="the coset type"
    )
    parser.add_argument("--group", default="orthogonal", help=_GROUPS)
    parser.add_argument("--q", **listed(integer), help="matrix sizes; by default the symbol q")
    parser.add_argument("--latex", action="store_true", help="print LaTeX")


def _add_table(commands: _Commands) -> None:
    parser = _command(
        commands,
        "table",
        tables.run,
        "the multiplication table of the class sums",
        "--k 4",
        "--k 3 --group symplectic --latex",
        "--k 6 --rows S X",
        "--k 2 --conjugates 1",
        "--k 7 --out table7",
    )
    parser.add_argument("--k", type=integer, required=True, help="the number of strands")
    parser.add_argument("--conjugates", type=integer, metavar="L", help=_CONJUGATES)
    parser.add_argument(
        "--group",
        help="default: unitary with --conjugates, orthogonal with --out, else the other two as ±",
    )
    parser.add_argument("--rows", **listed(str), metavar="CLASS", help="only these left factors")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--latex", action="store_true", help="print LaTeX")
    output.add_argument(
        "--out",
        type=_path,
        metavar="DIR",
        help="write .npz shards, or finish those begun; runs under mpiexec too",
    )


def build_parser() -> argparse.ArgumentParser:
    """The parser of all commands. The options that it returns hold the command's `run`."""
    parser = _Parser(
        prog="brauerx",
        description="Moments of Brownian motion U(t) on the classical compact groups.",
        epilog="examples:\n  brauerx moment --k 6 --q 8 --t 0.01 0.1 inf\n  brauerx table --k 4",
    )
    parser.add_argument("--version", action="version", version=f"brauerx {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    _add_moments(commands)
    _add_applications(commands)
    _add_scrambling(commands)
    _add_circuits(commands)
    _add_weingarten(commands)
    _add_table(commands)
    parser.set_defaults(commands_without_mpi=commands.choices.keys() - _COMMANDS_WITH_MPI)
    return parser


def may_share_ranks(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> bool:
    """Whether a command line, even a faulty one, can be meant for all ranks of a job together."""
    return not arguments or arguments[0] not in parser.get_default("commands_without_mpi")
