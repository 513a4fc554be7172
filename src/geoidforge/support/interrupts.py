"""Ctrl-C and requests to terminate, remembered so that no library can lose them.

Python raises KeyboardInterrupt in whatever code is running. A finalizer drops it, and netCDF4's
bare `except:` clauses drop it or raise something else.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_interrupted = False


def stop_if_interrupted() -> None:
    if _interrupted:
        raise KeyboardInterrupt


def _interrupt(number: int, _: object) -> None:
    global _interrupted
    if _interrupted and number == signal.SIGTERM:
        # A build forwards Ctrl-C to its jobs as SIGTERM, and they may be cleaning up already.
        return
    _interrupted = True
    raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt after Ctrl-C or SIGTERM, even if code in the block swallowed it."""
    global _interrupted
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    report = sys.unraisablehook

    def report_others(dropped: Any) -> None:
        if not isinstance(dropped.exc_value, KeyboardInterrupt):
            report(dropped)

    signals = [signal.SIGTERM]
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # Background jobs ignore it.
        signals.append(signal.SIGINT)
    try:
        with ExitStack() as undo:
            undo.callback(setattr, sys, "unraisablehook", report)
            sys.unraisablehook = report_others
            for each in signals:
                undo.callback(signal.signal, each, signal.signal(each, _interrupt))
            yield
    finally:
        if _interrupted:
            _interrupted = False
            raise KeyboardInterrupt
