"""Run a command or a job, and print its notices and errors as plain lines."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from geoidforge.errors import CheckFailedError, InputError, Notice
from geoidforge.support.inputs import operation
from geoidforge.support.interrupts import interruptible
from geoidforge.support.library_noise import without_library_noise

_LONGEST_LINE = 980
# Each listener gets the kind and text of every message. This is how a job reports to its build.
_listeners: list[Callable[[str, str], None]] = []
_is_own_program: ContextVar[bool] = ContextVar("is_own_program", default=False)


def printable(text: object) -> str:
    """Show the control characters in users' text as escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def say(kind: str, message: object) -> None:
    line = printable(message)
    if len(line) > _LONGEST_LINE:  # A library's message, or a name, may quote much of a file.
        line = f"{line[: _LONGEST_LINE // 2]} ... {line[-_LONGEST_LINE // 2 :]}"
    print(f"{kind}: {line}", file=sys.stderr, flush=True)
    for listener in _listeners:
        listener(kind, line)


@contextmanager
def without_stderr() -> Iterator[None]:
    """Discard what a C library prints to stderr.

    All threads share stderr, so this is done only in the main thread of geoidforge's own program.
    """
    if not _is_own_program.get() or threading.current_thread() is not threading.main_thread():
        yield
        return
    kept = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _give_up_output() -> None:
    """Keep Python from complaining, as it exits, of output that cannot be written."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: BaseException) -> int:
    """Say what went wrong, and return the exit status for it."""
    if isinstance(error, OSError):
        _give_up_output()
    match error:
        case CheckFailedError():
            for line in error.args:
                say("failed", line)
            return 1
        case BrokenPipeError():  # The pipe's reader, such as `head`, has stopped reading.
            return 141
        case KeyboardInterrupt():
            say("error", "interrupted.")
            return 130
        case MemoryError():
            say("error", "there is not enough memory for this task.")
        case OSError(strerror=str()):
            say("error", f"{error.filename or 'cannot write the result'}: {error.strerror}.")
        case _:
            say("error", error)
    return 2


@contextmanager
def reporting(*also_to: Callable[[str, str], None]) -> Iterator[None]:
    """Print each notice of the block once; turn an error into plain lines and an exit status."""
    seen: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if not issubclass(category, Notice):
            show_other(message, category, *rest)
        elif str(message) not in seen:
            seen.add(str(message))
            say("notice", message)

    with warnings.catch_warnings(action="always", category=Notice):
        warnings.showwarning, _listeners[:] = show, also_to  # type: ignore[assignment]
        token = _is_own_program.set(True)
        try:
            with without_library_noise(), interruptible(), operation():
                yield
                sys.stdout.flush()
        except (CheckFailedError, InputError, OSError, MemoryError, KeyboardInterrupt) as error:
            sys.exit(_explain(error))
        finally:
            _listeners.clear()
            _is_own_program.reset(token)
