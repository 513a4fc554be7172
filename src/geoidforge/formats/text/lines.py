"""Open text files, in any encoding, compression or style of line ends.

Readers get UTF-8 or single-byte text in blocks of whole lines, each ended by a line feed.
"""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.unpack import Unpacked, open_bytes
from geoidforge.support.arrays import Integers, PointError
from geoidforge.support.limits import MAX_HEADER_BYTES, MAX_LINE_BYTES

_BLOCK_BYTES = 2 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Ctrl-Z and zero padding, which old editors and tape copies leave after the last line.
_JUNK = b"\x1a\0"
# Special spaces and invisible marks that word processors and web pages put into text.
_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " ") | dict.fromkeys(
    map(ord, "\u200b\ufeff"), ""
)


@dataclass(frozen=True)
class Block:
    line: int  # the number of its first line
    data: bytes
    unended: bool = False  # the file's last line had no line end, so it may be cut short


def decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        if b"\n" in data:  # One stray byte must not garble the other lines.
            return "\n".join(map(decode, data.split(b"\n")))
        return data.decode("cp1252", errors="replace")


def count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))  # 5 times as fast as count()


class Text:
    """A text file that is read once: first line by line, then block by block."""

    def __init__(self, stream: Unpacked, encoding: str | None = None) -> None:
        self.label, self.is_packed = stream.label, stream.is_packed
        self.line = 0  # the number of the line last taken
        self._blocks = _whole_lines(_as_bytes(stream, encoding), stream.label)
        self._block, self._at, self._taken = next(self._blocks, Block(1, b"")), 0, 0

    def place(self, line: int | None = None) -> str:
        return f"{self.label}, line {line or self.line}"

    def peek(self) -> bytes:
        """Return the lines that come next, up to the size of a header, without taking them."""
        if self._at == len(self._block.data) and (block := next(self._blocks, None)):
            self._block, self._at = block, 0
        return self._block.data[self._at : self._at + MAX_HEADER_BYTES]

    def lines(self, what: str = "the header") -> Iterator[str]:
        """Take lines one by one, as far as a header may reach."""
        while self._at < len(self._block.data) or self.peek():
            end = self._block.data.index(b"\n", self._at)
            line, self._at = self._block.data[self._at : end], end + 1
            self.line += 1
            self._taken += len(line) + 1
            if self._taken > MAX_HEADER_BYTES:
                raise InputError(
                    f"{self.place()}: {what} is longer than {MAX_HEADER_BYTES >> 20} MiB."
                )
            yield decode(line).translate(_SPACES)

    def blocks(self) -> Iterator[Block]:
        """Yield the rest of the file, in blocks."""
        if rest := self._block.data[self._at :]:
            yield Block(self.line + 1, rest, self._block.unended)
        yield from self._blocks

    def read(self) -> str:
        """Take a small file whole."""
        return "\n".join(self.lines("the file")) + "\n"


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[Text]:
    with open_bytes(path) as stream:
        yield Text(stream, encoding)


@contextmanager
def naming_lines(label: str, lines: Integers) -> Iterator[None]:
    """Put the file and the line before a PointError's message. `lines` has each point's line."""
    try:
        yield
    except PointError as error:
        raise InputError(f"{label}, line {lines[error.index]}: {error}") from None


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return marked
    # Without a byte order mark, UTF-16 is recognised by a zero in nearly every second byte.
    even, odd = start[:200:2], start[1:200:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in others:
            return name
    return None


def _as_bytes(stream: Unpacked, encoding: str | None) -> Iterator[bytes]:
    data = stream.read(_BLOCK_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{stream.label} is an old or locked Office file. Save it as .xlsx or CSV."
        )
    encoding = encoding or _wide_encoding(data)
    try:
        b"\0\0\0\0".decode(encoding or "ascii")
    except (LookupError, ValueError):
        raise InputError(f"{excerpt(str(encoding))} is not an encoding such as cp1251.") from None
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    first = True
    while data:
        following = stream.read(_BLOCK_BYTES)
        if decoder:
            try:
                data = decoder.decode(data).encode()
                if not following and decoder.getstate()[0].strip(_JUNK):
                    decoder.decode(b"", final=True)
            except UnicodeError:
                raise InputError(f"{stream.label} is damaged, or is not {encoding}.") from None
        while first and data.startswith(codecs.BOM_UTF8):
            data = data[3:]
        yield data
        data, first = following, False


def _whole_lines(pieces: Iterator[bytes], label: str) -> Iterator[Block]:
    line, rest = 1, b""
    piece = next(pieces, None)
    while piece is not None:
        following = next(pieces, None)
        data, rest, unended = rest + piece, b"", False
        if following is None:
            tail = data[len(data.rstrip(_JUNK + b" \t\r\n")) :]
            data = data[: len(data) - len(tail)] + tail.translate(None, _JUNK)
            unended = bool(data) and not data.endswith((b"\n", b"\r"))
            data += b"\n" * unended
        else:
            # A carriage return at the very end may be half of a line end.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            data, rest = data[:end], data[end:]
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in data:
            where = line + data.count(b"\n", 0, data.index(b"\0"))
            raise InputError(f"{label}, line {where}: this is not text (it has a zero byte).")
        if data:
            yield Block(line, data, unended)
        line += count_lines(data)
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"{label}, line {line}: longer than {MAX_LINE_BYTES >> 20} MiB.")
        piece = following
