"""`brauerx table`."""

from argparse import Namespace
from concurrent.futures import Executor

from .._algebra import tables
from .._algebra.classes import shared_classes
from .._algebra.groups import Group
from .._algebra.shards import write_table
from .._runtime import checks
from .._runtime.progress import at_terminal, with_progress
from .launchers import ranks
from .rules import align_environment, rules
from .streams import standard_output, tell


def _table(options: Namespace, executor: Executor | None) -> None:
    k = checks.integer("k", options.k, 1)
    group = Group.ORTHOGONAL if options.group is None else Group.named(options.group)
    if options.out is not None:
        summary = write_table(options.out, k, group, options.rows, executor)
        if at_terminal():
            tell(summary)
        return
    classes, output = shared_classes(k), standard_output()
    table = tables.table(classes, group, classes.positions("rows", options.rows), executor)
    lines = rules(classes, table, options.group is None, options.rows is None, options.latex)
    for line in align_environment(lines) if options.latex else lines:
        print(line, file=output)


def run(options: Namespace) -> None:
    """Under MPI, rank 0 hands out the parts and the others serve it."""
    with ranks() as (leads, executor):
        if leads:
            with_progress(f"k = {options.k} table", _table, options, executor)
