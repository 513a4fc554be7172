"""What geoidforge tells its users: errors, failed checks and notices."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message gives the place and the cause."""


class OptionNeededError(InputError):
    """A file can be used only with an option, which not every caller has to offer."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(cause, advice)
        self.cause, self.advice = cause, advice

    def __str__(self) -> str:
        return f"{self.cause} {self.advice}".rstrip()


class CheckFailedError(Exception):
    """A release or an archive did not pass its checks."""


class Notice(UserWarning):
    """Something the user should know about a result, which is still given."""


def notice(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[close[0]]}?"
    return f"Choose from {', '.join(by_lower_case.values())}."


def excerpt(text: str) -> str:
    """Quote a piece of a user's file so that it stays one short, harmless line."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
