"""Results as a table for people, and as CSV, JSON and .npz at full precision."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .._core import __version__
from .._runtime.checks import Array, Floats
from .._runtime.files import check_writable, is_stream, writing
from .streams import standard_output

RESULT_FORMAT = 1
TEXT_FORMATS = ("table", "csv", "json")
_FORMAT_OF_SUFFIX = {".txt": "table", ".csv": "csv", ".json": "json", ".npz": "npz"}


@dataclass(frozen=True)
class Result:
    """What a command computed, with the axes of its values and the parameters to record.

    The values are indexed [q, t], or [q, t, class] if there are `labels`, or [q, t, *sweep]. In a
    sweep, a value that was refused is NaN, and `refusals` has a message for each such point.
    """

    title: str
    parameters: dict[str, Any]
    sizes: list[int]
    times: Floats
    values: Floats
    labels: list[str] | None = None
    names: list[str] | None = None  # the paper's name for each label, or ""
    sweep: dict[str, list[Any]] = field(default_factory=dict)
    refusals: list[str] = field(default_factory=list)

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The name and the points of each axis of `values`."""
        classes = {} if self.labels is None else {"class": self.labels}
        return {"q": self.sizes, "t": self.times.tolist()} | classes | self.sweep

    def description(self) -> dict[str, Any]:
        """What a JSON or .npz file records beside the axes and the values."""
        refused = {"refused": self.refusals} if self.refusals else {}
        return {
            "format_version": RESULT_FORMAT,
            "brauerx": __version__,
            **self.parameters,
            **refused,
        }


def _aligned(rows: list[list[str]], text_columns: int) -> Iterator[str]:
    """The lines of a table whose first `text_columns` are flush left, and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [
            cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ]
        yield "  ".join(cells)


def _write_sweep(result: Result, file: TextIO) -> None:
    """Write a table with a line for each value."""
    rows = [[*result.axes, "value"]]
    for key, x in zip(itertools.product(*result.axes.values()), result.values.flat, strict=True):
        cells = [f"{k:.10g}" if isinstance(k, float) else str(k) for k in key]
        rows.append([*cells, "refused" if np.isnan(x) else f"{x:.9g}"])
    print(result.title, *_aligned(rows, len(result.axes)), sep="\n", file=file)


def _write_table(result: Result, file: TextIO) -> None:
    """Write a column for each q or, if there are classes, a table for each q."""
    if result.sweep:
        _write_sweep(result, file)
        return
    times = [f"{t:.10g}" for t in result.times]
    if result.labels is None or result.names is None:
        rows = [["t", *(f"q={q}" for q in result.sizes)]]
        rows += [
            [t, *(f"{x:.12g}" for x in v)] for t, v in zip(times, result.values.T, strict=True)
        ]
        print(result.title, *_aligned(rows, 1), sep="\n", file=file)
        return
    for i, (q, values) in enumerate(zip(result.sizes, result.values, strict=True)):
        rows = [["class", "name", *(f"t={t}" for t in times)]]
        for label, name, row in zip(result.labels, result.names, values.T, strict=True):
            rows.append([label, name, *(f"{x:.9e}" if x else "0" for x in row)])
        if i > 0:
            print(file=file)
        print(f"{result.title}, q = {q}", *_aligned(rows, 2), sep="\n", file=file)


def _write_csv(result: Result, file: TextIO) -> None:
    axes, writer = result.axes, csv.writer(file, lineterminator="\n")
    writer.writerow([*axes, "value"])
    for key, value in zip(itertools.product(*axes.values()), result.values.flat, strict=True):
        writer.writerow([*key, float(value)])


def _write_json(result: Result, file: TextIO) -> None:
    times = [t if t < np.inf else "inf" for t in result.times.tolist()]  # JSON has no infinity
    document = result.description() | {"q": result.sizes, "t": times} | result.sweep
    if result.labels is not None:
        document["labels"] = result.labels
    values: Array = result.values
    if result.refusals:  # JSON has no NaN either
        values = values.astype(object)
        values[np.isnan(result.values)] = None
    json.dump(document | {"values": values.tolist()}, file, allow_nan=False)
    print(file=file)


_WRITERS: dict[str, Callable[[Result, TextIO], None]] = {
    "table": _write_table,
    "csv": _write_csv,
    "json": _write_json,
}


def _arrays(result: Result) -> dict[str, Any]:
    """The entries of an .npz file."""
    fits = max(result.sizes) < 2**63  # larger sizes are kept exactly, as text
    arrays = result.description() | {
        "q": np.array(result.sizes if fits else list(map(str, result.sizes))),
        "t": result.times,
        "values": result.values,
    }
    arrays |= result.sweep
    return arrays if result.labels is None else arrays | {"labels": result.labels}


def choose_format(asked: str | None, path: Path | None) -> str:
    """The format that --format and --out mean together, once the output is known to be open."""
    if path is None:
        standard_output()  # raises if it is closed
        return asked or "table"
    check_writable("--out", path)
    implied = _FORMAT_OF_SUFFIX.get(path.suffix.lower(), asked)
    if implied is None and is_stream(path):
        return "table"
    if implied is None:
        raise ValueError(f"--out must end in {', '.join(_FORMAT_OF_SUFFIX)}, not {path}")
    if asked not in (None, implied):
        raise ValueError(f"--format {asked} does not suit the file name {path}")
    return implied


def write(result: Result, kind: str, path: Path | None) -> None:
    """Write the result in the format `kind`, to `path` or else to the standard output."""
    if path is None:
        _WRITERS[kind](result, standard_output())
        return
    with writing(path) as file:
        if kind == "npz":
            np.savez(file, allow_pickle=False, **_arrays(result))
        else:
            text = io.TextIOWrapper(file, encoding="utf-8", newline="")
            _WRITERS[kind](result, text)
            text.detach()
