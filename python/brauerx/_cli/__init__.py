"""The `brauerx` command."""

import os
import sys
from collections.abc import Sequence

from .._runtime.settings import using
from .parser import UsageError, build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 2 for bad input, 130 after Ctrl-C."""
    try:
        options = build_parser().parse_args(arguments)
        sys.set_int_max_str_digits(0)  # exact results may have thousands of digits
        with using(threads=options.threads):
            options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (UsageError, ValueError, OverflowError, MemoryError, OSError, ImportError) as error:
        message = str(error).replace("coefficients(t, reduced=True)", "--reduced")
        print("brauerx: error:", *(message or type(error).__name__).split(), file=sys.stderr)
        return 2
    return 0
