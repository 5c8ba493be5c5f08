"""`brauerx table`."""

import os
import sys
from argparse import Namespace
from concurrent.futures import Executor

from .._algebra import tables
from .._algebra.classes import shared_classes
from .._algebra.groups import Group
from .._algebra.shards import write_table
from .._runtime import checks
from .._runtime.optional import require
from .rules import align_environment, rules

# How MPICH and Intel MPI, Open MPI, and srun tell a process the size of its job.
_RANK_COUNTS = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def _table(options: Namespace, executor: Executor | None) -> None:
    k = checks.integer("k", options.k, 1)
    group = Group.ORTHOGONAL if options.group is None else Group.named(options.group)
    if options.out is not None:
        summary = write_table(options.out, k, group, options.rows, executor)
        if sys.stderr.isatty():
            print(summary, file=sys.stderr)
        return
    classes = shared_classes(k)
    table = tables.table(classes, group, classes.positions("rows", options.rows), executor)
    lines = rules(classes, table, options.group is None, options.rows is None, options.latex)
    for line in align_environment(lines) if options.latex else lines:
        print(line)


def run(options: Namespace) -> None:
    """Under MPI, rank 0 hands out the parts and the others serve it."""
    ranks = next((os.environ[name] for name in _RANK_COUNTS if name in os.environ), "1")
    if ranks == "1":
        _table(options, None)
        return
    if require("mpi4py.MPI").COMM_WORLD.size == 1:
        raise ValueError(f"{ranks} ranks were started, but mpi4py sees one: it uses another MPI")
    with require("mpi4py.futures").MPICommExecutor() as executor:
        if executor is not None:
            _table(options, executor)
