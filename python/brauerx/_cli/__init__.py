"""The `brauerx` command."""

import argparse
import sys
from collections.abc import Sequence

from .._ensembles import Orthogonal, Symplectic
from .._groups import Group
from .._names import names_by_label


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="brauerx")
    moment = parser.add_subparsers(required=True).add_parser("moment")
    moment.add_argument("--group", default="orthogonal")
    moment.add_argument("--k", type=int, required=True)
    moment.add_argument("--q", type=int, required=True)
    moment.add_argument("--t", type=float, nargs="+", required=True)
    options = parser.parse_args(arguments)
    try:
        ensemble = Orthogonal if Group.named(options.group) is Group.ORTHOGONAL else Symplectic
        operator = ensemble(options.q).moment_operator(options.k)
        values = operator.coefficients(options.t)
    except (ValueError, OverflowError) as error:
        print(f"brauerx: error: {error}", file=sys.stderr)
        return 2
    names = names_by_label(options.k)
    width = 2 * options.k + 4
    print(f"{'class':{width}}name", *(f"{f't={t:g}':>17}" for t in options.t))
    for label, row in zip(operator.algebra.labels, values.T, strict=True):
        print(f"{label:{width}}{names.get(label, ''):4}", *(f"{value:17.10g}" for value in row))
    return 0
