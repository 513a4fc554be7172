"""Convert the elevations of a GPX file, and take out its geoid heights. All else stays as it is."""

import codecs
import html
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

import numpy as np

from geoidforge.errors import CheckFailedError, InputError, excerpt, notice
from geoidforge.formats.heights.conversion import (
    Conversion,
    Converted,
    Converter,
    Survey,
    require_heights,
)
from geoidforge.formats.heights.height_limits import MAX_XML_DEPTH, read_whole
from geoidforge.formats.heights.marked_survey import marked_survey, marks_among
from geoidforge.references.height_reference import MARKER
from geoidforge.references.length_units import METRE
from geoidforge.references.reference_frames import epsg
from geoidforge.references.statements import Statement, of_crs, of_words
from geoidforge.references.surfaces import ANY_SEA_LEVEL
from geoidforge.support.arrays import Floats
from geoidforge.support.output import atomic

_POINTS = ("wpt", "rtept", "trkpt")
# GPX has no place for a vertical reference, so a comment before the root states it.
_COMMENT = re.compile(rf"<!-- {MARKER}: (.*?) -->\n?".encode())
_NUMBER = re.compile(r"(?i)\s*[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)\s*")
_DECLARATION = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
# Windows programs declare these encodings, and write the larger ones that contain them.
_WINDOWS_ENCODINGS = {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949"}
_LONGEST_ENTITY = 1000  # characters
_NOTABLE_DIFFERENCE = 0.1  # metres


def _encodings(data: bytes, label: str) -> list[str]:
    """Return the encodings to try. A byte order mark stays in the text, and so is written again."""
    if data.startswith((codecs.BOM_UTF16_LE, b"<\0")):
        return ["utf-16-le"]
    if data.startswith((codecs.BOM_UTF16_BE, b"\0<")):
        return ["utf-16-be"]
    declared = match[1].decode() if (match := _DECLARATION.match(data)) else "utf-8"
    try:
        name = codecs.lookup(re.sub("(?i)^windows-31j$", "cp932", declared)).name
        is_like_ascii = "<".encode(name) == b"<"
    except (LookupError, UnicodeError):
        raise InputError(
            f"{label} is in the encoding {excerpt(declared)}, which is not known. Save it as UTF-8."
        ) from None
    if not is_like_ascii:  # .NET programs declare UTF-16 in files that are in UTF-8.
        return ["utf-8"]
    return [name, _WINDOWS_ENCODINGS.get(name, name)]


def _read_as_utf8(path: Path) -> tuple[bytes, str]:
    """Return the file in UTF-8, since expat reads few other encodings, and its own encoding."""
    data, line = read_whole(path), 0
    encodings = _encodings(data, str(path))
    if encodings[0] == "utf-8":
        return data, "utf-8"
    for encoding in encodings:
        try:
            return data.decode(encoding).encode(), encoding
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    raise InputError(f"{path}, line {line}: it is cut short, or is not in {encodings[0]}.")


class _Elevations:
    """Finds each <ele> and <geoidheight> of a point, with its place in the file."""

    def __init__(self, data: bytes, label: str) -> None:
        # Bytes to replace: their start, their end, and the point's index or -1 to take them out.
        self.edits: list[tuple[int, int, int]] = []
        self.separations: dict[int, float] = {}  # the receiver's geoid heights, by point
        self.root_at, self._data, self._label = 0, data, label
        self._values, self._point_at, self._separation = array("d"), -1, 0.0
        self._open: list[tuple[str, dict[str, str], int]] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._entity
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise InputError(
                f"{label}, line {error.lineno}: it is cut short, or is not XML "
                f"({expat.ErrorString(error.code)})."
            ) from None
        finally:
            del self._parser  # Its handlers refer to this object, and would keep both in memory.
        self.points = np.reshape(self._values, (-1, 3))  # longitude, latitude, elevation

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._label}, line {self._parser.CurrentLineNumber}: {cause}.")

    def _entity(self, name: str, _: bool, text: str | None, *_origin: str | None) -> None:
        """Refuse all but short text entities.

        Nested entities can expand without bound, and a point inside an entity has no bytes in the
        file to replace.
        """
        if text is None or len(text) > _LONGEST_ENTITY or re.search("<|&(?!#)", text):
            raise self._refusal(
                f"the entity {excerpt(name)} is not a short, plain text, and GPX needs no other "
                "kind"
            )

    def _number(self, text: str, what: str) -> float:
        if not _NUMBER.fullmatch(text):
            raise self._refusal(f"{what} is {excerpt(text)}, which is not a number")
        if math.isinf(value := float(text)) and "inf" not in text.lower():
            raise self._refusal(f"{what} is {excerpt(text)}, which is too large")
        return value

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= MAX_XML_DEPTH:
            raise self._refusal(f"its elements are nested more than {MAX_XML_DEPTH:,} deep")
        if not self._open:
            self.root_at = self._parser.CurrentByteIndex
        self._open.append((name.rpartition(":")[2], attributes, self._parser.CurrentByteIndex))

    def _end(self, _: str) -> None:
        name, _attributes, start = self._open.pop()
        last = len(self._values) // 3 - 1
        if name in _POINTS:
            if self._point_at == start and self._separation and math.isfinite(self._separation):
                self.separations[last] = self._separation
            self._separation = 0.0
        if name not in ("ele", "geoidheight") or not self._open or self._open[-1][0] not in _POINTS:
            return
        first, end = self._data.index(b">", start) + 1, self._parser.CurrentByteIndex
        if not (text := self._data[first:end].decode()).strip():
            return
        value = self._number(text, name)
        if name == "geoidheight":
            self._separation = value
            self.edits.append((start, self._data.index(b">", end) + 1, -1))
            return
        _, point, self._point_at = self._open[-1]
        self._values.extend([self._number(point.get(key, ""), key) for key in ("lon", "lat")])
        self._values.append(value)
        self.edits.append((first, end, last + 1))


def _statements(before_root: bytes, has_separations: bool = False) -> list[Statement]:
    """Return what a GPX file states of its heights.

    A receiver that records <geoidheight> has subtracted it, so its elevations are above sea level.
    Earlier versions of geoidforge left those elements in a result, so a marker takes precedence.
    """
    origin = "GPX's schema"
    said = [*of_crs(origin, epsg(4326)), Statement(origin, is_depth=False, metres=1.0)]
    markers = [html.unescape(text.decode()) for text in _COMMENT.findall(before_root)]
    if has_separations and not markers:
        said.append(Statement("its geoidheight", surface=ANY_SEA_LEVEL))
    return said + [each for text in markers for each in of_words(f"its {MARKER}", text)]


def _refuse_what_gpx_cannot_hold(converter: Converter) -> None:
    """Refuse depths, feet and projections.

    Other programs ignore the marker and assume metres up.
    """
    other_format = "convert a GeoPackage made of it by ogr2ogr --config GPX_ELE_AS_25D YES"
    if converter.result.is_depth:
        raise InputError(
            f"{converter.label}: GPX has elevations, and cannot hold depths below a chart datum. "
            f"For those, {other_format}."
        )
    if converter.result.unit != METRE:
        raise InputError(
            f"{converter.label}: GPX has elevations in metres only. Give --result-unit m; or for "
            f"{converter.result.unit.plural}, {other_format}."
        )
    if not converter.horizontal.is_geographic:
        raise InputError(
            f"{converter.label}: GPX has latitudes and longitudes, but --crs gives a projection. "
            "Leave it out, or give only the heights' code, as in --crs +5773."
        )


def _notice_other_geoid(found: _Elevations, heights: Floats, label: str) -> None:
    used = (heights - found.points[:, 2])[list(found.separations)]
    apart = np.fmax.reduce(np.abs(used - list(found.separations.values())), initial=0)
    if apart > _NOTABLE_DIFFERENCE:
        notice(
            f"the geoid heights that {label} records are up to {apart:.2f} m from this geoid's. If "
            "its receiver subtracted those, the results are off by as much."
        )


def _pieces(data: bytes, found: _Elevations, heights: Floats, name: str) -> Iterator[bytes]:
    # A comment cannot have two hyphens in a row, and the file's encoding may lack a letter.
    words = html.escape(" ".join(name.split()), quote=False).replace("--", "-&#45;")
    yield _COMMENT.sub(b"", data[: found.root_at])
    yield f"<!-- {MARKER}: {words} -->\n".encode("ascii", "xmlcharrefreplace")
    done = found.root_at
    for start, end, index in found.edits:
        if index < 0:
            yield data[done:start].rstrip()
        elif math.isnan(height := heights[index]):
            continue
        else:
            yield data[done:start] + f"{height:z.3f}".encode()
        done = end
    yield data[done:]


def _write(path: Path, partial: Path, conversion: Conversion) -> tuple[Converter, Survey, Floats]:
    """Write the result, and return what verifying it needs. The input is freed on return."""
    label, (data, encoding) = str(path), _read_as_utf8(path)
    found = _Elevations(data, label)
    require_heights(len(found.points), label)
    before_root = data[: found.root_at]
    converter = Converter(conversion, label, _statements(before_root, bool(found.separations)))
    _refuse_what_gpx_cannot_hold(converter)
    heights = converter.heights(*found.points.T)
    if converter.result.surface.is_ellipsoid and not _COMMENT.search(before_root):
        _notice_other_geoid(found, heights, label)
    pieces = _pieces(data, found, heights, converter.result.name)
    with partial.open("wb") as out:
        if encoding == "utf-8":
            out.writelines(pieces)
        else:
            out.write(b"".join(pieces).decode().encode(encoding))
    marks = marks_among(found.points[:, 2], heights)
    return converter, marked_survey([], found.points, marks), marks


def _survey(path: Path, marks: Floats) -> Survey:
    """Read a result by its elements' text, independently of the byte offsets used to write it."""
    parser, values = expat.ParserCreate("utf-8"), array("d")
    parents: list[dict[str, str] | None] = [None]  # the attributes of those that are points
    texts: list[str] = []
    comments: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        parents.append(attributes if name.rpartition(":")[2] in _POINTS else None)
        texts.clear()

    def end(name: str) -> None:
        parents.pop()
        point = parents[-1]
        if point and name.rpartition(":")[2] == "ele" and (text := "".join(texts).strip()):
            values.extend((float(point["lon"]), float(point["lat"]), float(text)))

    def comment(text: str) -> None:
        if len(parents) == 1:
            comments.append(f"<!--{text}-->")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.CommentHandler = texts.append, comment
    parser.Parse(_read_as_utf8(path)[0], True)
    said = _statements("".join(comments).encode())
    return marked_survey(said, np.reshape(values, (-1, 3)), marks)


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    with atomic(output) as partial:
        converter, given, marks = _write(path, partial, conversion)
        try:
            result = _survey(partial, marks)
        except (expat.ExpatError, InputError, ValueError):
            raise CheckFailedError(f"the result of {path} is not GPX, and is not kept.") from None
        converter.prove(given, result)
    return converter.converted(given.count - given.voids, "heights")
