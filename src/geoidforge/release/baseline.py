"""A release's baseline: a small JSON file for `compare`, to keep in version control."""

import codecs
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import BaseModel, ValidationError, model_validator

from geoidforge.errors import InputError, excerpt
from geoidforge.evaluation.geoid_sample import DECIMALS, GeoidSample, sample_of
from geoidforge.formats.text.unpack import require_readable
from geoidforge.grid.grid import METHOD_KEY, Grid
from geoidforge.grid.lattice import checked_bounds
from geoidforge.release.archive_records import first_fault
from geoidforge.release.compare import ArchiveFacts, Facts, ReleaseFacts
from geoidforge.support.limits import MAX_RECORD_BYTES
from geoidforge.support.output import write_pieces

_MARK, _VERSION = "geoidforge_baseline", 1
_REMEDY = "Copy it again from beside its archive."


def _as_text(numbers: Iterable[float], decimals: int) -> str:
    return " ".join(f"{number:z.{decimals}f}" for number in numbers)


def _degrees_as_text(degrees: Iterable[float]) -> str:
    return " ".join(f"{each:z.12g}" for each in degrees)


def _numbers(text: str, what: str, may_have_gaps: bool = False) -> list[float]:
    try:
        numbers = [float(word) for word in text.split()]
    except ValueError:
        numbers = []
    known = [number for number in numbers if not (may_have_gaps and math.isnan(number))]
    if len(numbers) < 2 or not all(abs(number) < 1e6 for number in known):
        raise ValueError(f"{what} is not a list of numbers")
    return numbers


class _StoredGeoid(BaseModel, strict=True):
    """A row of the sample is one string, so that it is one line of a diff."""

    header: Facts
    sources: Facts | None
    area: str
    longitudes: str
    heights_by_latitude: dict[str, str]

    def sample(self) -> GeoidSample:
        may_have_gaps = METHOD_KEY in self.header  # A model's release has no such key, and no gaps.
        area = checked_bounds(_numbers(self.area, "area"))
        longitudes = _numbers(self.longitudes, "longitudes")
        latitudes = _numbers(" ".join(self.heights_by_latitude), "the sample's latitudes")
        ends = latitudes[0], latitudes[-1], longitudes[0], longitudes[-1]
        is_ordered = (np.diff(latitudes) < 0).all() and (np.diff(longitudes) > 0).all()
        is_complete = len(latitudes) == len(self.heights_by_latitude)
        if not (is_ordered and is_complete and np.allclose(ends, area, rtol=0, atol=1e-6)):
            raise ValueError("the sample does not run from edge to edge of the area")
        rows = []
        for latitude, text in self.heights_by_latitude.items():
            rows.append(_numbers(text, f"the row {excerpt(latitude)}", may_have_gaps))
            if len(rows[-1]) != len(longitudes):
                raise ValueError(f"the row {excerpt(latitude)} lacks a height for each longitude")
        return GeoidSample(area, np.clip(latitudes, -90, 90), np.array(longitudes), np.array(rows))

    @model_validator(mode="after")
    def _has_a_sample(self) -> Self:
        self.sample()
        return self


class _StoredBaseline(BaseModel, strict=True):
    settings: dict[str, str | None]
    inputs: Facts
    products: Facts
    software: Facts
    geoid: _StoredGeoid


def write_baseline(facts: ReleaseFacts, grid: Grid, path: Path) -> None:
    """`facts` are an archive's, and `grid` is its geoid."""
    assert facts.archive and facts.products is not None
    sample = sample_of(grid)
    stored = _StoredBaseline(
        settings=dict(sorted(facts.archive.settings.items())),
        inputs=facts.archive.inputs,
        products=dict(sorted(facts.products.items())),
        software=facts.archive.software,
        geoid=_StoredGeoid(
            header=facts.header,
            sources=facts.sources,
            area=_degrees_as_text(sample.area),
            longitudes=_degrees_as_text(sample.longitudes),
            heights_by_latitude={
                _degrees_as_text([latitude]): _as_text(row, DECIMALS)
                for latitude, row in zip(sample.latitudes, sample.heights, strict=True)
            },
        ),
    )
    text = json.dumps({_MARK: _VERSION, **stored.model_dump()}, indent=2, ensure_ascii=False)
    write_pieces(path, [text.encode(), b"\n"])


def _start_of(path: Path) -> bytes:
    if not path.is_file():  # A pipe can be read only once.
        return b""
    with path.open("rb") as stream:
        return stream.read(200).removeprefix(codecs.BOM_UTF8)


def is_json(path: Path) -> bool:
    """No grid format is JSON, so a JSON file can only be meant as a baseline."""
    is_named_so = path.suffix.lower() == ".json" and not path.is_dir()
    return is_named_so or bool(re.match(rb'\s*\{\s*"', _start_of(path)))


def is_baseline(path: Path) -> bool:
    return f'"{_MARK}"'.encode() in _start_of(path)


def _read_json(path: Path) -> object:
    require_readable(path)
    with path.open("rb") as stream:
        content = stream.read(MAX_RECORD_BYTES + 1)
    if len(content) > MAX_RECORD_BYTES:
        raise InputError(f"{path} is not a baseline: it is over {MAX_RECORD_BYTES >> 20} MiB.")
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is not a sound baseline: no JSON{place}. {_REMEDY}") from None


def read_baseline(path: Path) -> tuple[ReleaseFacts, GeoidSample]:
    content = _read_json(path)
    if not isinstance(content, dict) or _MARK not in content:
        raise InputError(
            f"{path} is not a baseline. A build writes one beside its archive, as "
            "EDITION.baseline.json."
        )
    if content[_MARK] != _VERSION:
        raise InputError(
            f"{path} is a baseline of version {excerpt(str(content[_MARK]))}, and this geoidforge "
            f"reads version {_VERSION}. Use a later geoidforge."
        )
    try:
        stored = _StoredBaseline.model_validate(content)
    except ValidationError as errors:
        raise InputError(f"{path} is not a sound baseline{first_fault(errors)} {_REMEDY}") from None
    archive = ArchiveFacts(stored.settings, stored.inputs, stored.software, files=None)
    facts = ReleaseFacts(stored.geoid.header, stored.geoid.sources, stored.products, archive)
    return facts, stored.geoid.sample()
