"""A cache format: a JSON header line, raw arrays that can be memory-mapped, and a checksum."""

import json
import math
import mmap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from isal.isal_zlib import crc32

from geoidforge.errors import InputError
from geoidforge.support.output import write_pieces


def header_line(content: Any) -> bytes:
    """Return JSON, padded so that the numbers after it are aligned."""
    line = json.dumps(content).encode()
    return line + b" " * (63 - len(line) % 64) + b"\n"


def save_arrays(path: Path, about: Any, arrays: Mapping[str, np.ndarray]) -> None:
    def pieces() -> Iterator[bytes | memoryview]:
        layout = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
        yield (header := header_line([about, layout]))
        checksum = crc32(header)
        for array in arrays.values():
            yield (values := np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            checksum = crc32(values, checksum)
        yield checksum.to_bytes(4)

    write_pieces(path, pieces())


def load_arrays(path: Path, verify: bool = False) -> tuple[Any, dict[str, np.ndarray]]:
    """Return the header's content and the arrays.

    With `verify`, a bad checksum raises ValueError.
    """
    with path.open("rb") as stream:
        content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    if verify and crc32(memoryview(content)[:-4]).to_bytes(4) != content[-4:]:
        raise ValueError(f"{path} is damaged")
    (about, layout), offset = json.loads(content.readline()), content.tell()
    arrays = {}
    for name, (dtype, shape) in layout.items():
        if offset + math.prod(shape) * np.dtype(dtype).itemsize > len(content):
            raise InputError(f"{path} is cut short. Delete it and build again.")
        arrays[name] = np.ndarray(shape, dtype, content, offset)
        offset += arrays[name].nbytes
    return about, arrays
