"""The key `extra_files`: files that go into a release as they are, each under its own name."""

import re
import unicodedata
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from geoidforge.editions.values import Files, at_most
from geoidforge.errors import excerpt

MAX_EXTRA_FILES = 1000
# Snakemake reads braces as wildcards, a BagIt manifest escapes %, and Windows forbids the rest.
_UNFIT = re.compile(r'[{}%\\<>:"|?*]')


def _have_distinct_names(paths: list[Path]) -> list[Path]:
    seen: dict[str, Path] = {}
    for path in paths:
        name = path.name
        if _UNFIT.search(name) or not name.isprintable() or name[-1:] in ("", ".", " "):
            raise ValueError(
                f"{excerpt(name)} cannot be the name of a file in an archive. Rename the file, "
                'without { } % \\ < > : " | ? * and without a dot or a space at its end'
            )
        # An archive may be unpacked on a disk that ignores case.
        if (key := unicodedata.normalize("NFC", name).casefold()) in seen:
            raise ValueError(
                f"{seen[key]} and {path} would both be extras/{name}. Rename one, or leave it out"
            )
        seen[key] = path
    return paths


ExtraFiles = Annotated[
    Files, at_most(MAX_EXTRA_FILES, "extra files"), AfterValidator(_have_distinct_names)
]
