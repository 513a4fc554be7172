"""What geoidforge tells its users: errors, failed checks and notices."""

import difflib
import os
import sys
import warnings
from collections.abc import Callable, Iterable

from geoidforge.support.interrupts import interruptible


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


def say(kind: str, message: object) -> None:
    """Write one line to standard error; control characters in users' text are shown escaped."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {line}", file=sys.stderr, flush=True)


def _give_up_output() -> None:
    """Keep Python from complaining, as it exits, of output that cannot be written."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run_program(work: Callable[[], object]) -> int:
    """Run a command or a job, report what it raises in plain lines, and return its exit status."""
    seen: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: object) -> None:
        if not issubclass(category, Notice):
            show_other(message, category, *rest)  # type: ignore[arg-type]
        elif str(message) not in seen:
            seen.add(str(message))
            say("notice", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            with interruptible():
                work()
                sys.stdout.flush()
        except CheckFailedError as error:
            for line in error.args:
                say("failed", line)
            return 1
        except InputError as error:
            say("error", error)
            return 2
        except BrokenPipeError:
            _give_up_output()  # The reader has what it wanted.
            return 141
        except OSError as error:
            _give_up_output()
            cause = f"{error.filename or 'cannot write the result'}: {error.strerror}."
            say("error", cause if error.strerror else error)
            return 2
        except MemoryError:
            say("error", "there is not enough memory for this task.")
            return 2
        except KeyboardInterrupt:
            say("error", "interrupted.")
            return 130
    return 0
