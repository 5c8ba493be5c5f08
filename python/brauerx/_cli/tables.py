"""`brauerx table`."""

from argparse import Namespace

from .._algebra import ClassAlgebra
from .rules import align_environment, rules


def run(options: Namespace) -> None:
    algebra = ClassAlgebra(options.k)
    group = "orthogonal" if options.group is None else options.group
    table = algebra.structure_constants(group, options.rows)
    lines = rules(algebra, table, options.group is None, options.rows is None, options.latex)
    for line in align_environment(lines) if options.latex else lines:
        print(line)
