"""The header, ended by `end_of_head`, that Appendix B shares with ICGEM's format."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.models.rows import (
    CoefficientFile,
    ReadOptions,
    RowCollector,
    fully_normalized,
)
from geoidforge.formats.text.lines import Text
from geoidforge.formats.text.notes import read_notes
from geoidforge.formats.text.numbers import parse_number
from geoidforge.model.conventions import Conventions

# Conventions with a field of their own, which the notes need not and may not restate.
OWN_FIELDS = ("gm", "radius", "tide_system", "max_degree")
_SYNONYMS = {"modelname": "model_name", "earth_gravity_constant": "gm", "gravity_constant": "gm"}
_KEYS = {*OWN_FIELDS, "model_name", "product_type", "errors", "norm", "format", "notes", "key"}
_UNITS = {
    "gm": {"": 1, "m3/s2": 1, "m3s-2": 1, "km3/s2": 1e9},
    "radius": {"": 1, "m": 1, "km": 1e3},
}
_EARTH = {"gm": 3.986e14, "radius": 6.378e6}
# For each kind of file: a pattern for its product_type, and its name in messages.
_PRODUCTS = {
    "potential": "^(?!.*correction).*gravit",
    "correction": "correction",
    "terrain": "topo|terrain|height|elevation",
}
_EXPECTED = {"potential": "a gravity field", "correction": "a correction", "terrain": "topography"}
_NORMS = {
    "fullynormalized": "full",
    "normalized": "full",
    "seminormalized": "semi",
    "unnormalized": "none",
    "none": "none",
}


def has_header(start: bytes) -> bool:
    return bool(re.search(rb"(?im)^\W*(begin|end)_of_head", start))


@dataclass(frozen=True)
class Header:
    label: str
    fields: dict[str, tuple[str, int]]  # value and line, by key
    free_text: str

    def value(self, key: str) -> str:
        return self.fields.get(key, ("", 0))[0]

    def _refuse(self, key: str, expected: str) -> InputError:
        value, line = self.fields[key]
        return InputError(f"{self.label}, line {line}: {key} is {excerpt(value)}, not {expected}.")

    def _measure(self, key: str) -> float | None:
        """Read `3.986004418 × 10^+14 m^3 / s^2`, `0.3986004415E+15` and the like."""
        if not (value := self.value(key)):
            return None
        # Any sign for "times" will do: code pages and ASCII conversions mangle it.
        plain = unicodedata.normalize("NFKC", value).replace("−", "-")
        match = re.fullmatch(
            r"(\S+?)(?:\s*[^\d\s.eEdD+-]\s*10\^?([-+]?\d+))?(?:\s+(.*)|(m))?", plain
        )
        try:
            if not match:
                raise ValueError(value)
            unit = re.sub(r"[\s^*]|(?<=m)et(er|re)s?|[(\[].*", "", (match[3] or "").lower())
            number = parse_number(match[1] + (f"e{match[2]}" if match[2] else ""))
            if number <= 0:
                raise ValueError(value)
            first_word = re.sub(r"[\^*]", "", (match[3] or "").partition(" ")[0].lower())
            if factor := _UNITS[key].get(unit) or _UNITS[key].get(first_word):
                return number * factor
            if math.isclose(number, _EARTH[key], rel_tol=0.01):  # The rest is a comment.
                return number
            raise ValueError(value)
        except ValueError:
            raise self._refuse(key, "a positive number in SI units") from None

    @property
    def degree(self) -> int | None:
        if not (value := self.value("max_degree")):
            return None
        if not re.fullmatch(r"\d{1,18}(\.0*)?", word := value.split()[0], re.ASCII):
            raise self._refuse("max_degree", "a whole number")
        return int(word.partition(".")[0])

    @property
    def norm(self) -> str:
        words = re.sub(r"\(.*|[\s_-]", "", self.value("norm").lower()).replace("ised", "ized")
        found = next((norm for name, norm in _NORMS.items() if words.startswith(name)), None)
        if words and not found:
            raise self._refuse("norm", "fully normalized, semi-normalized or unnormalized")
        return found or "full"

    @property
    def conventions(self) -> Conventions:
        value = self.value("tide_system")
        named = re.match(r"(?i)tide[\s_-]?free|(zero|mean)[\s_-]?tide|unknown", value)
        tide = {"tide_system": named[0] if named else value.partition("(")[0]}
        line = self.fields.get("tide_system", ("", 0))[1]
        noted = Conventions.from_text(
            read_notes(self.free_text, OWN_FIELDS), f"{self.label}, in the header's notes: "
        )
        return replace(
            Conventions.from_text(tide, f"{self.label}, line {line}: ").over(noted),
            model_name=self.value("model_name") or None,
            gm=self._measure("gm"),
            radius=self._measure("radius"),
            errors=next(iter(self.value("errors").lower().split()), None),
        )

    def collector(self, request: ReadOptions) -> RowCollector:
        """Return a collector for the rows below, if they are of the kind that is asked for."""
        product = self.value("product_type").lower()
        if product and not re.search(_PRODUCTS[request.kind], product):
            if request.kind == "terrain" or not re.search("correction|gravit", product):
                raise self._refuse("product_type", _EXPECTED[request.kind])
            way_out = "Name the model with --model, and its correction with --correction."
            raise InputError(f"{self.label} has product_type {excerpt(product)}. {way_out}")
        if self.degree:
            request.check_degree(self.degree, f"{self.label}, line {self.fields['max_degree'][1]}")
        return RowCollector(self.label, request, self.degree)

    def contents(self, rows: RowCollector) -> CoefficientFile:
        conventions, norm = self.conventions, self.norm
        values, sigmas = rows.finish()
        sigmas = sigmas and fully_normalized(sigmas, norm, self.label)
        return CoefficientFile(fully_normalized(values, norm, self.label), sigmas, conventions)


def read_header(text: Text) -> Header:
    fields: dict[str, tuple[str, int]] = {}
    free_text: list[str] = []
    begun, notes_indent = False, None
    for line in text.lines():
        if not (words := line.split(None, 1)):
            continue
        key = words[0].lower()
        if key.startswith("end_of_head"):
            return Header(text.label, fields, "\n".join(free_text))
        if key.startswith("begin_of_head"):
            fields, begun, notes_indent = {}, True, None  # What came before was prose.
            continue
        key = _SYNONYMS.get(key, key)
        indent = len(line) - len(line.lstrip())
        in_notes = notes_indent is not None and indent > notes_indent
        if in_notes or key not in _KEYS or key == "notes":
            free_text.append(line)
            notes_indent = indent if key == "notes" and not in_notes else notes_indent
            continue
        value = re.sub(r"\s+([#!%]|//).*", "", words[1]).strip() if len(words) > 1 else ""
        value = "" if value.lower() == "null" else value
        # Without begin_of_head, a line of the preamble can look like a key; the last one counts.
        if begun and key != "key" and fields.get(key, (value,))[0] != value:
            raise InputError(f"{text.place()}: {key} differs from that on line {fields[key][1]}.")
        fields[key], notes_indent = (value, text.line), None
    raise InputError(f"{text.label} is cut short or damaged: its header has no end_of_head.")
