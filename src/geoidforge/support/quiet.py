"""Ignore a library's warnings in one thread.

`warnings.catch_warnings` saves and restores the filters of the whole process, so two threads that
use it can leave every warning silenced for good. Instead, one filter stays installed here, and it
matches only inside `quietly`.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ignored: ContextVar[tuple[type[Warning], ...]] = ContextVar("ignored", default=())
_installing = threading.Lock()


class _AsksTheContext(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _ignored.get())


class _IgnoredHere(Warning, metaclass=_AsksTheContext):
    """A filter sees this as the base class of the warnings that the current thread ignores."""


@contextmanager
def quietly(category: type[Warning] = Warning) -> Iterator[None]:
    with _installing:
        if not warnings.filters or warnings.filters[0][2] is not _IgnoredHere:
            warnings.simplefilter("ignore", _IgnoredHere)
    token = _ignored.set((*_ignored.get(), category))
    try:
        yield
    finally:
        _ignored.reset(token)
