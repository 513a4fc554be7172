"""Threads that keep results in order and limit memory, and settings of the memory allocator."""

import atexit
import ctypes
import gc
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TypeVar

from geoidforge.errors import InputError
from geoidforge.support.interrupts import stop_if_interrupted

Item = TypeVar("Item")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("cores", default=None)


def cores() -> int:
    """Return the caller's limit, else OMP_NUM_THREADS (which Snakemake sets), else all cores."""
    if limit := _limit.get():
        return limit
    told = os.environ.get("OMP_NUM_THREADS", "")
    if told.isdecimal() and int(told) > 0:
        return int(told)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using_cores(count: int | None) -> Iterator[None]:
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise InputError(
            f"the number of cores must be a whole number of at least 1, not {count!r}."
        )
    token = _limit.set(count or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def ordered_map(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, on all threads, taking only a few items ahead of the consumer."""
    threads = cores()
    if threads == 1:
        for item in items:
            stop_if_interrupted()
            yield work(item)
        return
    if sys.platform == "win32":
        # Under Wine, polars crashes later if a worker first imports it while another one starts.
        import polars  # noqa: F401
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            stop_if_interrupted()
            pending.append(pool.submit(copy_context().run, work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def limit_libraries(count: str) -> None:
    """Limit the threads of BLAS and polars.

    Call this before they load, when they read the limit.
    """
    for library, variable in (("numpy", "OPENBLAS_NUM_THREADS"), ("polars", "POLARS_MAX_THREADS")):
        if library not in sys.modules and count.isdecimal() and int(count) > 0:
            os.environ[variable] = count


def tune_memory() -> None:
    """Tune memory management, in geoidforge's own processes only.

    The gains were measured on the builds of docs/benchmarks.md.
    """
    # Running the garbage collector less often, and not at exit, saves a third of the time of the
    # job that runs the validation suites.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Keeping each band's memory for the next saves a fifth of a large build.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(-1, 128 << 20)  # M_TRIM_THRESHOLD
        mallopt(-3, 32 << 20)  # M_MMAP_THRESHOLD
