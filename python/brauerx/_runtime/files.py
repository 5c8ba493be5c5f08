"""Output, wherever a shell could send it.

A regular file is written whole or not at all: the content goes to a hidden *partial* file beside
it, which is then renamed. Pipes, devices and open descriptors cannot be replaced, and are written
into.
"""

import errno
import io
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .checks import shown

PARTIAL_SUFFIX = ".partial"
_MOST_LINKS = 40  # as many as Linux follows
_NAME_IN_PARTIAL = 50  # characters, so that even in UTF-8 the partial file's name fits 255 bytes


def as_path(name: str, value: object) -> Path:
    """`value` as a Path, with a leading ~ expanded."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path, not {shown(value)}")
    return Path(os.path.expanduser(value))


def _descriptor(path: Path) -> int | None:
    """The file descriptor that a path such as /dev/stdout stands for, or None.

    To open such a path anew would fail for a socket, and would empty a file that is being appended
    to.
    """
    for _ in range(_MOST_LINKS):
        place = os.path.join(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(rf"(?:/dev|/proc/{os.getpid()})/fd/(\d+)", place):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or an open file, and so is written into, not replaced."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def check_writable(name: str, path: Path) -> None:
    """Raise ValueError unless `path` can be written, so that a typo fails before the work."""
    if _descriptor(path) is not None:
        return
    if path.exists() and not path.is_dir():
        # The mode counts for the superuser too, who has the same reason to protect a result.
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise ValueError(
                f"{name} must name a file that can be written, not the read-only {path}"
            )
        return
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"{name} must name a file in a folder that can be written, not {path}")


def sync_folder(folder: Path) -> None:
    """Make the new names in a folder survive a crash, on the file systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _writing_into(path: Path) -> Iterator[BinaryIO]:
    """A buffer whose content is written into `path` at the end.

    So nothing is sent until all is ready, and a writer may seek although a pipe cannot.
    """
    content = io.BytesIO()
    yield content
    descriptor = _descriptor(path)
    with open(path if descriptor is None else os.dup(descriptor), "wb") as file:
        file.write(content.getbuffer())
        file.flush()
        if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            os.fsync(file.fileno())


def _take_place(partial: Path, target: Path, keep_existing: bool) -> None:
    """Give the complete partial file the name `target`, in one step where the system allows."""
    try:
        if keep_existing:
            os.link(partial, target)  # unlike a rename, this fails if the target exists
        else:
            partial.replace(target)
    except FileExistsError:
        pass
    except OSError as error:
        if keep_existing and error.errno != errno.ENOENT:  # a file system without hard links
            partial.replace(target)
        elif error.errno in (errno.EBUSY, errno.EPERM):  # a mounted file, or a sticky folder
            shutil.copyfile(partial, target)
        else:
            raise


@contextmanager
def writing(path: Path, keep_existing: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the place and the permissions of `path` once it is complete and on disk.

    With `keep_existing` the first of several writers wins.
    """
    target = Path(os.path.realpath(path))
    if is_stream(path) or not os.access(target.parent, os.W_OK):
        with _writing_into(path) as file:
            yield file
        return
    name = f".{target.name[:_NAME_IN_PARTIAL]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
    partial = target.with_name(name)
    old = target.stat() if target.exists() else None
    mode = 0o666 if old is None else 0o600  # no one may open it before it has the old permissions
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if old is not None:
                for owner in (-1, old.st_uid):  # the group, and then the user if that is allowed
                    with suppress(OSError):
                        os.chown(partial, owner, old.st_gid)
                shutil.copystat(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _take_place(partial, target, keep_existing)
        sync_folder(target.parent)
    finally:
        partial.unlink(missing_ok=True)
