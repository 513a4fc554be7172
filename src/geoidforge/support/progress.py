"""Show how far a long task has come."""

import sys
import time
from typing import Self, TextIO


class Progress:
    """One line that a terminal rewrites. A log gets a line every few seconds, if `always`."""

    def __init__(self, task: str, stream: TextIO | None = None, always: bool = False) -> None:
        self._task, self._stream = task, stream or sys.stderr
        self._on_terminal = self._stream.isatty()
        self._wanted = always or self._on_terminal
        self._due, self._shown = 0.0, False

    def show(self, amount: str, fraction: float | None = None) -> None:
        if not self._wanted or (time.monotonic() < self._due and fraction != 1):
            return
        self._due, self._shown = time.monotonic() + (0.2 if self._on_terminal else 5), True
        line = f"progress: {self._task}, {amount}" + (f" ({fraction:.0%})" if fraction else "")
        self._stream.write(f"\r{line}\x1b[K" if self._on_terminal else f"{line}\n")
        self._stream.flush()

    def clear(self) -> None:
        if self._on_terminal and self._shown:
            self._stream.write("\r\x1b[K")
            self._stream.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
