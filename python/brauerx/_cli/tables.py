"""`brauerx table`, which prints a multiplication table or writes it as shards."""

from argparse import Namespace
from concurrent.futures import Executor

from .._algebra import tables
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.shards import write_table
from .._runtime.progress import at_terminal, with_progress
from .launchers import ranks
from .rules import align_environment, rules
from .streams import standard_output, tell


def _table(options: Namespace, executor: Executor | None) -> None:
    """Write the table as shards if there is an --out, and otherwise print its rules."""
    degree = Degree.checked(options.k, options.conjugates, 1)
    group = Group.of(degree) if options.group is None else Group.named(options.group)
    group.check_degree(degree)
    if options.out is not None:
        summary = write_table(options.out, degree, group, options.rows, executor)
        if at_terminal():
            tell(summary)
        return
    classes, output = shared_classes(degree), standard_output()
    table = tables.table(classes, group, classes.positions("rows", options.rows), executor)
    both_groups = options.group is None and group is Group.ORTHOGONAL
    lines = rules(classes, table, both_groups, options.rows is None, options.latex)
    for line in align_environment(lines) if options.latex else lines:
        print(line, file=output)


def run(options: Namespace) -> None:
    """Run the command. Under MPI, rank 0 hands out the parts and the others serve it."""
    with ranks() as (leads, executor):
        if leads:
            with_progress(f"k = {options.k} table", _table, options, executor)
