"""Write files so that they appear whole or not at all."""

import json
import math
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from geoidforge.errors import InputError
from geoidforge.support.interrupts import stop_if_interrupted

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path that takes the place of `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:64]}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it exists and is not an ordinary file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        yield partial
        stop_if_interrupted()
        partial.replace(target)
    except OSError as error:
        cause = "a file has its folder's name" if isinstance(error, FileExistsError) else None
        raise InputError(f"cannot write {path}: {cause or error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic_files(folder: Path) -> Iterator[Path]:
    """Give a temporary folder, whose files all go into `folder` if the block succeeds."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        yield Path(name)
        for path in sorted(Path(name).iterdir()):
            shutil.copyfile(path, stack.enter_context(atomic(folder / path.name)))


def write_pieces(path: Path, pieces: Iterable[bytes | memoryview]) -> None:
    with atomic(path) as partial, partial.open("wb") as out:
        out.writelines(pieces)


def rounded(value: Any) -> Any:
    """Keep six digits; NaN, which stands for "unknown", becomes None."""
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [rounded(each) for each in value]
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.6g}")
    return value


def write_json(path: Path, content: object) -> None:
    write_pieces(path, [json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"])


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = list(inputs)
    for output in outputs:
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output} is an input of this command. Choose another output.")


def ascii_text(text: str) -> str:
    """Return text as one line of printable ASCII."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "?", " ".join(plain.split()))


def header_word(text: str) -> str:
    return ascii_text(text).replace(" ", "_")


def file_stem(name: str) -> str:
    """Return a name from a file's header in a form that can only be a plain file name."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "_", ascii_text(name)).strip("._-")[:100] or "EGM"


def file_size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{max(1, round(count / 1e3))} kB"
