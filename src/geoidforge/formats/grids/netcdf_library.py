"""A lock for every use of the NetCDF library, which crashes if two threads call it at once."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

_lock = threading.RLock()
_abandoned: deque[Any] = deque()


@contextmanager
def netcdf_turn() -> Iterator[None]:
    """Hold the NetCDF lock. The block must not wait for another thread that needs it."""
    try:
        with _lock:
            yield
    finally:
        _close_abandoned()


def _close_abandoned() -> None:
    while _abandoned and _lock.acquire(blocking=False):
        try:
            with suppress(IndexError, RuntimeError):
                _abandoned.popleft().close()
        finally:
            _lock.release()


def close_soon(dataset: Any) -> None:
    """Close a file now, or when the lock is released. A finalizer must not wait for a lock."""
    _abandoned.append(dataset)
    _close_abandoned()


def open_dataset(path: Path, mode: Literal["r", "w"] = "r") -> Any:
    import netCDF4

    with netcdf_turn():
        return netCDF4.Dataset(path, mode)


@contextmanager
def netcdf_file(path: Path, mode: Literal["r", "w"] = "r") -> Iterator[Any]:
    """Open and close a file. Whatever the block does with it needs a `netcdf_turn`."""
    dataset = open_dataset(path, mode)
    try:
        yield dataset
    finally:
        with netcdf_turn():
            dataset.close()
