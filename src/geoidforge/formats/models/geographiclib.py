"""GeographicLib's gravity models: a text file NAME.egm, and NAME.egm.cof beside it.

The binary file has an eight-character ID and two sets, the potential's and the correction's.
A set is its degree and order as little-endian int32, then C and then S as doubles, by order.
"""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.models.rows import (
    LARGEST_COEFFICIENT,
    CoefficientFile,
    ReadOptions,
    fully_normalized,
)
from geoidforge.formats.text.lines import Text
from geoidforge.formats.text.notes import read_notes, write_notes
from geoidforge.formats.text.numbers import parse_number
from geoidforge.formats.text.unpack import Unpacked, open_bytes
from geoidforge.model.conventions import Conventions, checked_normal_field
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.support.limits import MAX_DEGREE
from geoidforge.support.output import header_word, write_pieces
from geoidforge.wgs84.ellipsoid import LevelEllipsoid

_OWN_FIELDS = ("gm", "radius", "height_offset", "normal_field", "release_date")


def is_metadata(start: bytes) -> bool:
    return start.lstrip().upper().startswith(b"EGMF-")


def binary_file(path: Path) -> Path:
    """Return the path of the .cof that belongs to a .egm, either of which may be gzipped."""
    plain = path.name.removesuffix(".gz")
    names = (f"{path.name}.cof", f"{plain}.cof", f"{plain}.cof.gz")
    beside = [path.with_name(name) for name in names]
    return next((candidate for candidate in beside if candidate.exists()), beside[1])


class _Metadata:
    def __init__(self, text: Text) -> None:
        self.label, self.text = text.label, text.read()
        lines = [line.partition("#")[0].split(None, 1) for line in self.text.split("\n")]
        if (version := next(words[0] for words in lines if words)).upper() != "EGMF-1":
            raise InputError(f"{self.label}: format {excerpt(version)} is not EGMF-1.")
        self.fields = {w[0].lower(): w[1].strip() for w in lines if len(w) == 2}

    def word(self, key: str, default: str | None = None) -> str:
        if (value := self.fields.get(key.lower(), default)) is None:
            raise InputError(f"{self.label} is cut short or damaged: it has no {key}.")
        return value

    def number(self, key: str, default: str | None = None) -> float:
        value = self.word(key, default)
        numerator, _, denominator = value.partition("/")
        try:
            return parse_number(numerator) / parse_number(denominator or "1")
        except (ValueError, ZeroDivisionError):
            raise InputError(f"{self.label}: {key} is {excerpt(value)}, not a number.") from None

    def normal_field(self) -> LevelEllipsoid:
        a, gm = self.number("ReferenceRadius"), self.number("ReferenceMass")
        omega = self.number("AngularVelocity")
        shape = "DynamicalFormFactor" if "dynamicalformfactor" in self.fields else "Flattening"
        build = LevelEllipsoid if shape == "Flattening" else LevelEllipsoid.from_j2
        value = self.number(shape)
        try:
            return checked_normal_field(build("CUSTOM", a, value, gm, omega))
        except (ValueError, ArithmeticError, TypeError):
            raise InputError(f"{self.label}: the reference ellipsoid is not plausible.") from None

    def conventions(self) -> Conventions:
        stated: dict[str, object] = {
            "model_name": self.word("Name", ""),
            "gm": self.number("ModelMass"),
            "radius": self.number("ModelRadius"),
            **read_notes(self.text, _OWN_FIELDS),
        }
        if "heightoffset" in self.fields:
            stated["height_offset"] = self.number("HeightOffset")
        try:
            released = date.fromisoformat(self.word("ReleaseDate", ""))
        except ValueError:  # The format takes any text here.
            released = None
        conventions = Conventions.from_text(stated, f"{self.label}: ")
        return replace(conventions, normal_field=self.normal_field(), release_date=released)


def read(text: Text, path: Path, request: ReadOptions) -> CoefficientFile:
    metadata = _Metadata(text)
    conventions, identifier = metadata.conventions(), metadata.word("ID")
    norm = {"full": "full", "schmidt": "semi"}.get(metadata.word("Normalization", "full").lower())
    if norm is None or metadata.word("ByteOrder", "little").lower() != "little":
        raise InputError(f"{path}: Normalization must be full or schmidt, and ByteOrder little.")
    multiplier = metadata.number("CorrectionMultiplier", "1")
    if not 0 < multiplier <= 1000:
        raise InputError(f"{path}: a CorrectionMultiplier of {multiplier:g} is not plausible.")
    binary = binary_file(path)
    with open_bytes(binary) as stream:
        if stream.read(8) != identifier.encode():
            raise InputError(
                f"{binary} does not begin with the ID {excerpt(identifier)} of {path}."
            )
        potential, correction = _read_set(stream, request), _read_set(stream, request)
        if stream.read(1):
            raise InputError(f"{binary} is damaged: it goes on after its last coefficient.")
    if potential is None or potential.degree < 2:
        raise InputError(f"{binary} holds no coefficients.")
    correction = correction and fully_normalized(correction.scaled(multiplier), norm, str(path))
    potential = fully_normalized(potential, norm, str(path))
    return CoefficientFile(
        potential, None, conventions, correction=correction, companions=(binary,)
    )


def outline(path: Path) -> tuple[int, bool]:
    """Return a model's degree, and whether it has a correction, from the sizes in its .cof."""
    with open_bytes(binary_file(path)) as stream:
        degree, order = struct.unpack("<8xii", _take(stream, 16))
        left = 8 * ((order + 1) * (2 * degree - order + 2) - degree - 1)
        while left > 0:
            left -= len(_take(stream, min(left, 1 << 22)))
        return min(max(degree, 2), MAX_DEGREE), struct.unpack("<i", _take(stream, 4))[0] >= 0


def _take(stream: Unpacked, size: int) -> bytes:
    if len(data := stream.read(size)) != size:
        raise InputError(f"{stream.label} is cut short: it ends before its last coefficient.")
    return data


def _read_set(stream: Unpacked, request: ReadOptions) -> Harmonics | None:
    degree, order = struct.unpack("<ii", _take(stream, 8))
    if degree == order == -1:
        return None
    if not 0 <= order <= degree or degree >= 1 << 24:
        raise InputError(
            f"{stream.label} is damaged or in the wrong byte order: it declares degree {degree} "
            f"and order {order}."
        )
    request.check_degree(degree, stream.label)
    size = min(degree, request.max_degree or degree) + 1
    # Allocate the square arrays only after the file has proved to hold that many coefficients.
    columns = {}
    for first_order in (0, 1):  # of C, and of S
        for m in range(first_order, order + 1):
            column = np.frombuffer(_take(stream, 8 * (degree + 1 - m)), "<f8")
            if len(bad := np.flatnonzero(~(np.abs(column) < LARGEST_COEFFICIENT))):
                raise InputError(
                    f"{stream.label}: degree {m + bad[0]}, order {m} is {column[bad[0]]:g}, "
                    "not a finite coefficient of a possible size."
                )
            if m < size:
                columns[first_order, m] = column[: size - m].copy()
    by_order = np.zeros((2, size, size))
    while columns:
        (first_order, m), column = columns.popitem()
        by_order[first_order, m, m:] = column
    return Harmonics(*np.ascontiguousarray(by_order.transpose(0, 2, 1)))


def _pack_set(harmonics: Harmonics | None, first_degree: int) -> Iterator[bytes]:
    degree = harmonics.degree if harmonics else -1
    yield struct.pack("<ii", degree, degree)
    for first_order, square in enumerate((harmonics.c, harmonics.s) if harmonics else ()):
        for m in range(first_order, degree + 1):
            column = square[m:, m].astype("<f8")
            column[: max(first_degree - m, 0)] = 0
            yield column.tobytes()


def write(model: Model, path: Path, binary: Path) -> None:
    # GeographicLib would add degree 1 to the geoid, so it is left out like degree 0.
    body = [*_pack_set(model.coefficients, 2), *_pack_set(model.correction, 0)]
    digest = hashlib.sha256()
    for piece in body:
        digest.update(piece)
    identifier = digest.hexdigest()[:8].upper()
    field, conventions = model.normal_field, model.conventions
    fields = {
        "Name": header_word(model.name).replace("#", "_"),
        "ReleaseDate": conventions.release_date,
        "ModelRadius": model.radius,
        "ModelMass": model.gm,
        "AngularVelocity": field.angular_velocity,
        "ReferenceRadius": field.semimajor_axis,
        "ReferenceMass": field.gm,
        "Flattening": field.flattening,
        "HeightOffset": conventions.height_offset,
        "ID": identifier,
    }
    lines = [
        "EGMF-1",
        *(f"# {note}" for note in write_notes(conventions.as_text(), _OWN_FIELDS)),
        *(f"{key:16}{value}" for key, value in fields.items() if value is not None),
    ]
    write_pieces(binary, [identifier.encode(), *body])
    write_pieces(path, ["\n".join([*lines, ""]).encode("ascii")])
