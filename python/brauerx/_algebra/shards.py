"""Multiplication tables on disk: job.json, and one .npz file, a *shard*, for each part.

Each shard carries a checksum, so a run that was stopped can be finished, and several runs may share
a folder. See docs/hpc.md.
"""

import hashlib
import json
import os
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._runtime import checks
from .._runtime.checks import Array
from .._runtime.executors import run_all
from .._runtime.files import PARTIAL_SUFFIX, as_path, sync_folder, writing
from .._runtime.memory import require_memory
from .._runtime.progress import shows_progress, steps
from .classes import shared_classes
from .degree import Degree
from .groups import Group
from .structure import COLUMNS, StructureConstants, columns_of, merge
from .tables import split, table_part

TABLE_FORMAT = 1
_MANIFEST = "job.json"
_LEFT_BY_SYSTEMS = {"Thumbs.db", "desktop.ini", "lost+found"}  # a folder with these is empty
_MOST_SHARDS = 9999  # their names have four digits
_BYTES_PER_STORED_BYTE = 5  # an estimate for loading, which widens the columns and merges them


@dataclass(frozen=True)
class Job:
    """What job.json says: which table a folder holds, and in how many shards."""

    k: int
    group: str
    rows: list[int] | None  # the positions of the left factors, or None for all
    shards: int
    conjugates: int | None = None

    @property
    def degree(self) -> Degree:
        return Degree(self.k, self.conjugates)

    def fields(self) -> dict[str, Any]:
        """The fields to store. Only a walled job names its conjugates."""
        return {key: x for key, x in asdict(self).items() if key != "conjugates" or x is not None}

    def __str__(self) -> str:
        rows = "all rows" if self.rows is None else f"rows {checks.shown(self.rows)}"
        return f"k = {self.degree}, {self.group}, {rows}, {self.shards} shards"

    def digest(self, shard: int, columns: list[Array]) -> str:
        """The checksum of a shard, which ties its numbers to their job and their place in it."""
        hashed = hashlib.sha256(json.dumps([*self.fields().values(), shard]).encode())
        for column in columns:
            hashed.update(column.astype("<i8").tobytes())
        return hashed.hexdigest()


def _shard_path(folder: Path, shard: int) -> Path:
    return folder / f"shard-{shard:04d}.npz"


def _read_job(folder: Path) -> Job:
    """The job in a folder, with every field checked."""
    path = folder / _MANIFEST
    try:
        fields = json.loads(path.read_bytes())
        if not isinstance(fields, dict):
            raise TypeError(f"it must hold named fields, not {checks.shown(fields)}")
        version = checks.integer("format_version", fields["format_version"], 1)
        if version == TABLE_FORMAT:
            rows = None if fields["rows"] is None else checks.integers("rows", fields["rows"], 0)
            degree = Degree.checked(fields["k"], fields.get("conjugates"), 1)
            shards = checks.integer("shards", fields["shards"], 1, _MOST_SHARDS)
            group = Group.named(fields["group"])
            group.check_degree(degree)
            return Job(degree.k, str(group), rows, shards, degree.conjugates)
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(f"{folder} holds no table: it has no {_MANIFEST}") from None
    except KeyError as field:
        raise ValueError(f"{path} is damaged: it lacks the field {field}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    raise ValueError(
        f"{path} has format {version} and this brauerx reads format {TABLE_FORMAT}; upgrade brauerx"
    )


def _read_shard(folder: Path, job: Job, shard: int) -> list[Array]:
    """The columns of a shard, if its checksum is right."""
    path = _shard_path(folder, shard)
    with path.open("rb") as file:
        try:
            with np.load(file) as stored:
                columns = [stored[name] for name in COLUMNS]
                if str(stored["sha256"]) == job.digest(shard, columns):
                    return columns
        except MemoryError:
            raise
        except Exception:  # damage shows as any error of the zip, zlib and NumPy readers
            pass
    raise ValueError(f"{path} is damaged or from another job; run the job again to redo it")


def _is_finished(folder: Path, job: Job, shard: int) -> bool:
    try:
        _read_shard(folder, job, shard)
    except (FileNotFoundError, ValueError):
        return False
    return True


def _narrowed(column: Array) -> Array:
    """The column in the smallest signed type that holds it."""
    largest = int(np.abs(column).max(initial=0))
    return column.astype(np.min_scalar_type(-largest - 1))


def _write_shard(folder: Path, job: Job, shard: int) -> bool:
    """Compute and write a shard unless it is finished, and return whether this call did.

    Another run may write it at any moment, with the same numbers.
    """
    if _is_finished(folder, job, shard):
        return False
    columns = list(columns_of(table_part(job.degree, job.group, job.rows, shard, job.shards)))
    narrow = {name: _narrowed(column) for name, column in zip(COLUMNS, columns, strict=True)}
    try:
        with writing(_shard_path(folder, shard)) as file:
            digest = job.digest(shard, columns)
            np.savez(file, allow_pickle=False, format_version=TABLE_FORMAT, sha256=digest, **narrow)
    except FileNotFoundError:  # a run that finished the table has cleared the partial file away
        if not _is_finished(folder, job, shard):
            raise
    return True


def _claim(folder: Path, job: Job) -> Job:
    """Start the job in `folder`, or find it there with the number of shards that it began with."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is no folder; a table is written as a folder of shards")
    folder.mkdir(parents=True, exist_ok=True)
    sync_folder(folder.parent)
    visible = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    # Another run writes its manifest before its shards. So the manifest is looked for after the
    # listing, lest those shards pass for foreign files.
    if not (folder / _MANIFEST).exists():
        if others := sorted(visible - _LEFT_BY_SYSTEMS):
            raise ValueError(
                f"{folder} holds other files ({checks.shown(others)}); choose a new or empty folder"
            )
        manifest = json.dumps({"format_version": TABLE_FORMAT, **job.fields()})
        with suppress(FileNotFoundError), writing(folder / _MANIFEST, keep_existing=True) as file:
            file.write(manifest.encode() + b"\n")
    stored = _read_job(folder)
    if replace(job, shards=stored.shards) != stored:
        raise ValueError(f"{folder} holds another job ({stored}); choose another folder")
    return stored


def write_table(
    folder: Path, degree: Degree, group: Group, rows: object, executor: Executor | None
) -> str:
    """Compute the shards that `folder` lacks, and say what was done."""
    classes = shared_classes(degree)
    folder = folder.absolute()  # workers may have another working directory
    chosen = classes.positions("rows", rows)
    positions = None if chosen is None else sorted(chosen)
    shards, _ = split(classes, positions)
    job = _claim(folder, Job(degree.k, str(group), positions, shards, degree.conjugates))
    calls = [(folder, job, shard) for shard in range(job.shards)]
    written = sum(wrote for _, wrote in run_all(executor, _write_shard, calls))
    for name in (_MANIFEST, "shard-*.npz"):  # no run has a use for its partial files any more
        for leftover in folder.glob(f".{name}.*{PARTIAL_SUFFIX}"):
            leftover.unlink(missing_ok=True)
    return f"{folder}: {job}, of which {written} computed now"


@shows_progress("loading a table")
def load_table(folder: str | os.PathLike[str]) -> StructureConstants:
    """The table that `brauerx table --out FOLDER` wrote.

    Parameters
    ----------
    folder : str or path

    Raises
    ------
    FileNotFoundError
        Naming the shards that are missing. Running the same command again supplies them.
    ValueError
        Naming a shard that is damaged.

    Examples
    --------
    >>> import subprocess
    >>> done = subprocess.run(["brauerx", "table", "--k", "3", "--out", "k3"], capture_output=True)
    >>> bx.load_table("k3") == bx.ClassAlgebra(3).structure_constants()
    True
    """
    path = as_path("folder", folder)
    job = _read_job(path)
    files = [_shard_path(path, shard) for shard in range(job.shards)]
    if missing := [file.name for file in files if not file.exists()]:
        raise FileNotFoundError(
            f"{path} lacks {len(missing)} of {job.shards} shards: {checks.shown(missing)}; "
            "run the job again to finish it"
        )
    require_memory(
        _BYTES_PER_STORED_BYTE * sum(file.stat().st_size for file in files),
        f"the table in {path}",
        "read its shards one at a time with numpy.load",
    )
    return merge(
        job.degree, job.group, [_read_shard(path, job, i) for i in steps(range(job.shards))]
    )
