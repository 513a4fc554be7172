"""Deflate quickly, and to the same bytes every time."""

from typing import Any

from isal import isal_zlib

# Levels 1 and 2 are quicker, but their output depends on where in memory the compressor lies:
# about one address in 4,000 gives other bytes for the same data.
_LEVEL = 3


def zlib_stream(data: memoryview) -> bytes:
    return isal_zlib.compress(data, _LEVEL)


def raw_compressor() -> Any:
    """Return a compressor that writes no header, as a zip's members need."""
    return isal_zlib.compressobj(_LEVEL, wbits=-15)
