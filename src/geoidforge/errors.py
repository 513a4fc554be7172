"""What geoidforge tells its users: errors, failed checks and notices."""

import difflib
import inspect
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE = __file__.removesuffix("errors.py")
_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message gives the place and the cause.

    Examples
    --------
    >>> try:
    ...     gf.normal_gravity(95)
    ... except gf.InputError as error:
    ...     print(str(error)[:33])
    latitude 95 is outside -90 to 90.
    """


class OptionNeededError(InputError):
    """A file needs an option. The advice is kept apart, as not every caller offers that option."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(cause, advice)
        self.cause, self.advice = cause, advice

    def __str__(self) -> str:
        return f"{self.cause} {self.advice}".rstrip()


class CheckFailedError(Exception):
    """A release or an archive did not pass its checks. `args` has a line for each failure.

    Examples
    --------
    >>> issubclass(gf.CheckFailedError, gf.InputError)
    False
    """


class Notice(UserWarning):
    """A warning of what was assumed or is missing. The result is still given.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="always", record=True) as notices:
    ...     position = gf.transform_datum(39, -98, source="NAS-C")
    >>> notices[0].category is gf.Notice
    True
    """


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Collect the block's notices in a list instead of warning. Other threads are not affected."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def notice(message: str) -> None:
    """Warn, at the line from which the package was called."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    # Names alone are kept: a list of frames would be a cycle that keeps the callers' files open.
    stack = [
        (frame.f_code.co_filename, frame.f_globals.get("__name__"))
        for frame, _ in traceback.walk_stack(inspect.currentframe())
    ]
    ours = [n for n, (file, _) in enumerate(stack) if file.startswith(_PACKAGE)]
    caller = max(ours, default=0) + 1
    if caller < len(stack) and stack[caller][1] == "contextlib":
        caller += 1  # the wrapper of a decorated function
    warnings.warn(message, Notice, stacklevel=caller + 1)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[close[0]]}?"
    return f"Choose from {', '.join(by_lower_case.values())}."


def excerpt(text: str) -> str:
    """Quote a piece of a user's file so that it stays one short, harmless line."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
