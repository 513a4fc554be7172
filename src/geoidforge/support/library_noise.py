"""Silence libraries' own output about a damaged file, because the reader reports the error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_NOWHERE = logging.NullHandler()


@contextmanager
def without_library_noise() -> Iterator[None]:
    """Suppress the output of tifffile and rasterio.

    tifffile logs each bad tag. GDAL's messages quote a file's bytes, and rasterio's callback fails
    on them unless they are UTF-8. Python prints that failure through both of its exception hooks.
    """
    on_exception, on_unraisable = sys.excepthook, sys.unraisablehook

    def other_exceptions(kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if kind is not UnicodeDecodeError:
            on_exception(kind, error, trace)

    def other_unraisables(dropped: Any) -> None:
        if dropped.exc_type is not UnicodeDecodeError:
            on_unraisable(dropped)

    logging.getLogger("tifffile").addHandler(_NOWHERE)
    sys.excepthook, sys.unraisablehook = other_exceptions, other_unraisables
    try:
        yield
    finally:
        sys.excepthook, sys.unraisablehook = on_exception, on_unraisable
