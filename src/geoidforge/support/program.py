"""Run a command or a job, and put what it has to say into plain lines."""

import os
import sys
import warnings
from collections.abc import Callable

from geoidforge.errors import CheckFailedError, InputError, Notice
from geoidforge.support.interrupts import interruptible

# Each gets the kind and the text of all that is said. A job passes them on to its build so.
listeners: list[Callable[[str, str], None]] = []


def say(kind: str, message: object) -> None:
    """Write one line to standard error; control characters in users' text are shown escaped."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {line}", file=sys.stderr, flush=True)
    for listener in listeners:
        listener(kind, line)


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
