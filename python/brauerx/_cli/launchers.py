"""Recognising that this process is one rank of an MPI job."""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from .._runtime.optional import require
from .streams import tell

# What MPICH and its relatives, Open MPI, PMIx and Cray's launcher set for their ranks.
_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE")
_RANKS = ("PMI_RANK", "PMI_ID", "PMIX_RANK", "PALS_RANKID")
_SLURM_SIZE = "SLURM_STEP_NUM_TASKS"


def _is_shell(ranks: list[str]) -> bool:
    """Whether this is the shell of `srun --pty`, where MPI would wait for ranks that never come.

    An `srun` typed there hands the variable on, but its tasks have no terminal.
    """
    if "SLURM_PTY_PORT" not in os.environ or "PMI_ID" in os.environ:
        return False
    is_first = all(rank == "0" for rank in [*ranks, os.environ.get("SLURM_PROCID", "0")])
    return is_first and (not ranks or any(map(os.isatty, (0, 1, 2))))


def _size_in_mpi() -> int:
    """The number of ranks that MPI itself sees.

    Under a PMIx launcher, MPICH would abort unless it was built for one. So there the library is
    examined before it is started.
    """
    if "PMIX_RANK" not in os.environ or {"PMI_FD", "PMI_PORT"} & os.environ.keys():
        return int(require("mpi4py.MPI").COMM_WORLD.size)
    require("mpi4py").rc(initialize=False, finalize=True)
    mpi = require("mpi4py.MPI")
    if mpi.get_vendor()[0] == "MPICH" and "pmix" not in mpi.Get_library_version().lower():
        return 1
    if not mpi.Is_initialized():
        mpi.Init_thread()
    return int(mpi.COMM_WORLD.size)


def _world_size() -> int:
    """The number of ranks: 1 unless MPI itself confirms what a launcher's variables suggest."""
    stated_size = next((os.environ[name] for name in _SIZES if name in os.environ), None)
    ranks = [os.environ[name] for name in _RANKS if name in os.environ]
    in_slurm_step = os.environ.get(_SLURM_SIZE, "1") != "1"
    was_launched = stated_size or ranks or in_slurm_step
    if stated_size == "1" or not was_launched or (not stated_size and _is_shell(ranks)):
        return 1
    try:
        with warnings.catch_warnings(action="ignore"):  # its warning is the error below
            size, problem = _size_in_mpi(), "mpi4py sees only one rank"
    except ImportError as error:
        size, problem = 1, str(error)
    if size > 1:
        return size
    if stated_size or any(rank != "0" for rank in ranks):
        raise ValueError(
            f"several ranks were started, but {problem}; use an mpi4py built for the launcher's "
            "MPI (under srun, try --mpi=pmix or --mpi=pmi2), or start one process"
        )
    if in_slurm_step:
        tell(f"brauerx: {_SLURM_SIZE} is set, but {problem}; this process works alone")
    return 1


@contextmanager
def ranks() -> Iterator[tuple[bool, Executor | None]]:
    """Whether this process leads, and the executor that the other ranks serve meanwhile."""
    if _world_size() == 1:
        yield True, None
        return
    with require("mpi4py.futures").MPICommExecutor() as executor:
        yield executor is not None, executor


def rank_count() -> int:
    """The number of ranks that `ranks` has joined."""
    return int(require("mpi4py.MPI").COMM_WORLD.size)


def abort_ranks(status: int) -> None:
    """End all ranks at once, this one included."""
    require("mpi4py.MPI").COMM_WORLD.Abort(status)


def is_leader() -> bool:
    """Whether this process speaks for its job. All ranks must ask, since MPI has to tell them."""
    try:
        return _world_size() == 1 or require("mpi4py.MPI").COMM_WORLD.rank == 0
    except ValueError:  # the ranks cannot reach each other
        return True
