"""Show how far a long task has come."""

import sys
import time
from typing import Self

from geoidforge.support.program import say


class Progress:
    """A progress line, rewritten in place on a terminal.

    With `always`, a log also gets a line every few seconds.
    """

    def __init__(self, task: str, always: bool = False) -> None:
        self._task, self._on_terminal = task, sys.stderr.isatty()
        self._wanted = always or self._on_terminal
        self._due, self._width = 0.0, 0

    def show(self, amount: str, fraction: float | None = None) -> None:
        if not self._wanted or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.2 if self._on_terminal else 5)
        line = f"{self._task}, {amount}" + (f" ({fraction:.0%})" if fraction else "")
        if self._on_terminal:
            text = f"progress: {line}".ljust(self._width)  # Not every console knows ANSI's codes.
            self._width = len(text)
            print(f"\r{text}", end="", file=sys.stderr, flush=True)
        else:
            say("progress", line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
