"""The threads and the vector kernel that calls use."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from .. import _core
from . import checks
from .checks import shown

_MOST_THREADS = 4096  # a choice, far above the cores of one machine, that catches slips


class Runtime(NamedTuple):
    """What calls from this thread run on."""

    threads: int
    kernel: str
    available_kernels: tuple[str, ...]


def runtime() -> Runtime:
    """The threads and the vector kernel in use, and the kernels that this processor has.

    Examples
    --------
    >>> bx.runtime().available_kernels[0]
    'scalar'
    """
    return Runtime(_core.thread_count(), _core.kernel_name(), tuple(_core.available_kernels()))


@contextmanager
def using(*, threads: int | None = None, kernel: str | None = None) -> Iterator[None]:
    """Within the block, calls from this Python thread use these settings. No result changes.

    Parameters
    ----------
    threads : int, optional
        By default OMP_NUM_THREADS, or else the CPUs that the process may run on.
    kernel : str, optional
        One of `runtime().available_kernels`. By default BRAUERX_KERNEL, or else the fastest.

    Examples
    --------
    >>> with bx.using(threads=1, kernel="scalar"):
    ...     bx.runtime()[:2]
    (1, 'scalar')
    """
    if kernel is not None and not isinstance(kernel, str):
        raise TypeError(f"kernel must be a name such as 'scalar', not {shown(kernel)}")
    with ExitStack() as undo:
        # Each setter returns the setting before it, which is put back at the end.
        if threads is not None:
            count = checks.integer("threads", threads, 1, _MOST_THREADS)
            former_count = _core.set_thread_count(count)
            undo.callback(_core.set_thread_count, former_count)
        if kernel is not None:
            former_kernel = _core.set_kernel(kernel.lower())
            undo.callback(_core.set_kernel, former_kernel)
        yield
