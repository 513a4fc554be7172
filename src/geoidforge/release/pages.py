"""Write a page from its template in templates/."""

import re
from pathlib import Path
from typing import Any

import jinja2

from geoidforge.checks.results import amount
from geoidforge.grid.lattice import describe_bounds
from geoidforge.release.plain_accuracy import rough_metres
from geoidforge.support.output import file_size, write_pieces


def _in_millimetres(sentence: str) -> str:
    """Give a small RMS in millimetres. Commands print metres, because programs read them."""
    return re.sub(r"\b(0\.0\d+) m(?= RMS)", lambda size: amount(float(size[1]), "m"), sentence)


def _css_text(text: str) -> str:
    """Escape a user's words for a CSS string, which HTML's escapes do not protect."""
    return re.sub(r"[^A-Za-z0-9 ,.]", lambda found: f"\\{ord(found[0]):06x} ", text)


def render(template: str, path: Path, **values: Any) -> None:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"amount": amount, "size": file_size, "bounds": describe_bounds}
    pages.filters |= {
        "in_millimetres": _in_millimetres,
        "css_text": _css_text,
        "rough": rough_metres,
    }
    write_pieces(path, [pages.get_template(template).render(values).encode(), b"\n"])
