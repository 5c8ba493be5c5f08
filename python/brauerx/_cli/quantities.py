"""The commands that compute a quantity over matrix sizes and times."""

from argparse import Namespace

from .._ensembles import Orthogonal, Symplectic
from .._groups import Group
from .._names import names_by_label


def moment(options: Namespace) -> None:
    ensemble = Orthogonal if Group.named(options.group) is Group.ORTHOGONAL else Symplectic
    names = names_by_label(options.k)
    width = 2 * options.k + 4
    for q in options.q:
        operator = ensemble(q).moment_operator(options.k)
        values = operator.coefficients(options.t)
        print(f"{'class':{width}}name", *(f"{f't={t:g}':>17}" for t in options.t))
        for label, row in zip(operator.algebra.labels, values.T, strict=True):
            print(f"{label:{width}}{names.get(label, ''):4}", *(f"{x:17.10g}" for x in row))
