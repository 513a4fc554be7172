"""Limit OpenBLAS to one thread temporarily, because its rounding depends on the thread count."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path

import psutil
import scipy.linalg  # noqa: F401 (It loads NumPy's and SciPy's copies of OpenBLAS.)

_lock = threading.Lock()
_holders: list[list[int]] = []  # for each open block, the threads that the libraries had before


@cache
def _controls() -> list[tuple[Callable[[], int], Callable[[int], None]]]:
    """Return the functions that get and set the threads of each loaded copy of OpenBLAS."""
    paths: set[str] = set()
    with suppress(AttributeError, OSError, psutil.Error):  # macOS does not list them.
        paths = {each.path for each in psutil.Process().memory_maps()}
    found: list[tuple[Callable[[], int], Callable[[int], None]]] = []
    for path in sorted(path for path in paths if "openblas" in Path(path).name):
        # The wheels of NumPy and SciPy add these to the functions' names.
        for prefix, suffix in product(("", "scipy_"), ("", "64_")):
            with suppress(AttributeError, OSError):
                library, name = ctypes.CDLL(path), f"{prefix}openblas_{{}}_num_threads{suffix}"
                found.append((library[name.format("get")], library[name.format("set")]))
    return found


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run a block on one BLAS thread.

    The setting is process-wide, so the last block restores it.
    """
    with _lock:
        _holders.append([get_threads() for get_threads, _ in _controls()])
        for _, set_threads in _controls():
            set_threads(1)
    try:
        yield
    finally:
        with _lock:
            for (_, set_threads), count in zip(_controls(), _holders.pop(), strict=True):
                set_threads(count)
