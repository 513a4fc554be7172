"""Record every file that a command, job or public function reads, so that none is overwritten.

The places that open files report them here, and support/output.py asks before each write. A file is
known by its identity on the disk, so links and other spellings of its path are the same file.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from geoidforge.errors import InputError


@dataclass
class Operation:
    inputs: dict[tuple[int, int], Path] = field(default_factory=dict)  # by device and inode
    tidied_folders: set[Path] = field(default_factory=set)


_current: ContextVar[Operation | None] = ContextVar("operation", default=None)
# A model outlives the call that read it, so later calls must still treat its files as inputs.
_files_behind: WeakKeyDictionary[object, list[Path]] = WeakKeyDictionary()


@contextmanager
def operation() -> Iterator[None]:
    """Mark a block, or decorate a function, as one operation. An inner one joins the outer."""
    token = _current.set(current_operation())
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def recording_inputs() -> Iterator[list[Path]]:
    """Yield a list that is filled, when the block ends, with the files that the block read."""
    outer = current_operation()
    inner, files = Operation(tidied_folders=outer.tidied_folders), list[Path]()
    token = _current.set(inner)
    try:
        yield files
    finally:
        _current.reset(token)
        files += inner.inputs.values()
        note_inputs(*files)


def current_operation() -> Operation:
    return _current.get() or Operation()


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        state = path.stat()
        return state.st_dev, state.st_ino
    return None


def note_inputs(*paths: Path | str) -> None:
    inputs = current_operation().inputs
    for path in map(Path, paths):
        if identity := _identity(path):
            inputs.setdefault(identity, path.absolute())


def remember_files(value: object, paths: Iterable[Path]) -> None:
    _files_behind[value] = [path.absolute() for path in paths]
    note_inputs(*_files_behind[value])


def note_files_of(value: object) -> None:
    note_inputs(*_files_behind.get(value, ()))


def is_input(path: Path) -> bool:
    identity = _identity(path)
    known = identity and current_operation().inputs.get(identity)
    # The inode of a deleted temporary file may have been reused for another file.
    return bool(known and _identity(known) == identity and not path.is_dir())


def refuse_overwriting(outputs: Iterable[Path]) -> None:
    """Refuse an output that is also an input.

    Called at every write, and before long work starts.
    """
    for output in filter(is_input, outputs):
        raise InputError(f"{output} is an input of this command. Choose another output.")
