"""Standard output and error, which may be closed or unable to write mathematics."""

import codecs
import io
import os
import sys
import unicodedata
from contextlib import suppress
from typing import TextIO

from .._runtime.progress import at_terminal

_IN_ASCII = {"×": "*", "±": "+-", "⊗": "(x)", "−": "-", "†": "^H", "·": "*", "∞": "inf", "…": "..."}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """An ASCII spelling of the character that could not be encoded, and where to go on."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(letter) or plain or ascii(letter)[1:-1], error.start + 1


def tolerate_any_encoding() -> None:
    """Make both streams spell out in ASCII what their encoding lacks, and not fail."""
    codecs.register_error("brauerx.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="brauerx.spell_out")


def standard_output() -> TextIO:
    if sys.stdout is None:
        raise OSError("the standard output is closed; give --out")
    return sys.stdout


def flush() -> None:
    """Flush the standard output. What fails is dropped, or Python would complain again at exit."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def tell(message: str) -> None:
    """Write one line on the standard error, if there is one."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(*message.split(), file=sys.stderr)


def tell_error(error: Exception | str) -> None:
    """Report an error, with its advice in the command line's words."""
    message = str(error).replace("coefficients(t, reduced=True)", "--reduced")
    tell(f"brauerx: error: {message or type(error).__name__}")


def erase_progress() -> None:
    """Clear the line of a progress bar for a message. The bar returns on the next line."""
    if at_terminal():
        with suppress(OSError):
            sys.stderr.write("\r\033[K")
