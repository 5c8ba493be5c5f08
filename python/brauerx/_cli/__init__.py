"""The `brauerx` command."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack

from .._runtime.settings import using
from . import launchers, streams
from .parser import UsageError, build_parser, may_share_ranks
from .statuses import BAD_INPUT, INTERRUPTED


def _run(arguments: Sequence[str]) -> int:
    """Parse the arguments and run their command, whose exit status is returned."""
    parser = build_parser()
    with ExitStack() as settings:
        try:
            options = parser.parse_args(arguments)
            settings.enter_context(using(threads=options.threads))
        except (UsageError, ValueError):
            # All ranks have read the same flags, and one message is enough.
            if may_share_ranks(parser, arguments) and not launchers.is_leader():
                return BAD_INPUT
            raise
        return options.run(options) or 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status.

    That is 2 for bad input, 3 for a sweep that was refused in part, and 130 after Ctrl-C.
    """
    streams.tolerate_any_encoding()
    status = 0
    try:
        try:
            sys.set_int_max_str_digits(0)  # exact results may have thousands of digits
            status = _run(sys.argv[1:] if arguments is None else arguments)
        finally:
            streams.flush()
    except BrokenPipeError:
        pass  # the reader has all it wants
    except KeyboardInterrupt:
        return INTERRUPTED
    except (UsageError, ValueError, OverflowError, MemoryError, OSError, ImportError) as error:
        streams.tell_error(error)
        return BAD_INPUT
    return status
