"""Escape users' text for source code and Markdown, so that it is never read as syntax."""

import re
import textwrap
from collections.abc import Iterable


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def markdown_text(text: str) -> str:
    # An underscore within a word is not markup, so it is left alone: names have many.
    escaped = re.sub(r"[\\`*\[\]<>&#|~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    return re.sub(r"^(\d*)([-+.)])(?=[-\s]|$)", r"\1\\\2", escaped)  # It would begin a list.


def c_string(text: str) -> str:
    """Return a literal in plain ASCII. A question mark could begin a trigraph."""
    plain = re.sub(rb'[^ -~]|["\\?]', lambda byte: b"\\%03o" % byte[0][0], one_line(text).encode())
    return f'"{plain.decode()}"'


def _wrapped(paragraphs: Iterable[str]) -> list[str]:
    return [line for each in paragraphs for line in textwrap.wrap(one_line(each), 94)]


def c_comment(paragraphs: Iterable[str]) -> str:
    # Insert spaces to break up */ and /*, and ?? which could begin a trigraph.
    safe = (re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", each) for each in paragraphs)
    return "/* " + "\n * ".join(_wrapped(safe)) + "\n */\n"


def python_comment(paragraphs: Iterable[str]) -> str:
    """The result must not be in a file's first two lines, where a comment can set the encoding."""
    return "".join(f"# {line}\n" for line in _wrapped(paragraphs))
