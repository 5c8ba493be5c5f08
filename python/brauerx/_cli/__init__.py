"""The `brauerx` command."""

import sys
from collections.abc import Sequence

from .._runtime.settings import using
from . import streams
from .parser import UsageError, build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 2 for bad input, 130 after Ctrl-C."""
    streams.tolerate_any_encoding()
    try:
        try:
            sys.set_int_max_str_digits(0)  # exact results may have thousands of digits
            options = build_parser().parse_args(arguments)
            with using(threads=options.threads):
                options.run(options)
        finally:
            streams.flush()
    except BrokenPipeError:
        pass  # the reader has all it wants
    except KeyboardInterrupt:
        return 130
    except (UsageError, ValueError, OverflowError, MemoryError, OSError, ImportError) as error:
        message = str(error).replace("coefficients(t, reduced=True)", "--reduced")
        streams.tell(f"brauerx: error: {message or type(error).__name__}")
        return 2
    return 0
