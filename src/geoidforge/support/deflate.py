"""Deflate quickly, and to the same bytes every time."""

from collections import deque
from concurrent.futures import Executor, Future
from typing import Any

from isal import isal_zlib

from geoidforge.support.parallel import cores

# Levels 1 and 2 are quicker, but their output depends on where in memory the compressor lies:
# about one address in 4,000 gives other bytes for the same data.
_LEVEL = 3


def zlib_stream(data: memoryview) -> bytes:
    return isal_zlib.compress(data, _LEVEL)


def raw_compressor() -> Any:
    """Return a compressor that writes no header, as a zip's members need."""
    return isal_zlib.compressobj(_LEVEL, wbits=-15)


def _blocks(piece: bytes) -> bytes:
    """Deflate to blocks that end on a whole byte, so that those of another piece can follow."""
    compressor = raw_compressor()
    return bytes(compressor.compress(piece) + compressor.flush(isal_zlib.Z_FULL_FLUSH))


class ThreadedCompressor:
    """Like `raw_compressor`, but each piece is deflated on its own, on one of a pool's threads.

    The bytes depend on how the data are cut into pieces, and not on the number of threads. On two
    cores it saves a fifth of the job that writes and verifies EGM2008's archive.
    """

    def __init__(self, pool: Executor) -> None:
        self._pool = pool
        self._pending: deque[Future[bytes]] = deque()

    def compress(self, piece: bytes) -> bytes:
        self._pending.append(self._pool.submit(_blocks, piece))
        return self._pending.popleft().result() if len(self._pending) > 2 * cores() else b""

    def flush(self) -> bytes:
        last_block = raw_compressor().flush()
        return b"".join([*(piece.result() for piece in self._pending), last_block])
