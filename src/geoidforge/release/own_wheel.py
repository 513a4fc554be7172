"""The running geoidforge as a wheel for an archive, and the steps that rebuild one with it.

The wheel is written here, because an installed geoidforge has no build backend. It is not
compressed, so its bytes do not depend on the version of a compression library.
"""

import base64
import hashlib
import io
import shlex
import sys
import zipfile

from geoidforge.support.installed_software import requirement_files
from geoidforge.support.own_files import own_files, project
from geoidforge.version import __version__

WHEEL = f"geoidforge-{__version__}-py3-none-any.whl"
_INFO = f"geoidforge-{__version__}.dist-info"


def _metadata() -> list[str]:
    stated = project()
    lines = [
        "Metadata-Version: 2.1",
        "Name: geoidforge",
        f"Version: {__version__}",
        f"Summary: {stated['description']}",
        f"Requires-Python: {stated['requires-python']}",
        *(f"Requires-Dist: {line}" for line in stated["dependencies"]),
    ]
    for extra, needed in stated["optional-dependencies"].items():
        lines.append(f"Provides-Extra: {extra}")
        lines += [f'Requires-Dist: {line}; extra == "{extra}"' for line in needed]
    return lines


def _record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}"


def _text(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def own_wheel() -> bytes:
    files = {name: path.read_bytes() for name, path in own_files().items()}
    files[f"{_INFO}/METADATA"] = _text(_metadata())
    files[f"{_INFO}/WHEEL"] = _text(
        [
            "Wheel-Version: 1.0",
            "Generator: geoidforge",
            "Root-Is-Purelib: true",
            "Tag: py3-none-any",
        ]
    )
    commands = [f"{name} = {target}" for name, target in project()["scripts"].items()]
    files[f"{_INFO}/entry_points.txt"] = _text(["[console_scripts]", *commands])
    record = [_record_line(name, content) for name, content in files.items()]
    files[f"{_INFO}/RECORD"] = _text([*record, f"{_INFO}/RECORD,,"])
    with zipfile.ZipFile(scratch := io.BytesIO(), "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # Its date is 1980-01-01.
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # Unix, and a plain file
            wheel.writestr(entry, content)
    return scratch.getvalue()


def software_to_keep() -> dict[str, bytes]:
    requirements = {name: text.encode() for name, text in requirement_files().items()}
    return requirements | {WHEEL: own_wheel()}


def rebuilding_steps(edition: str) -> list[str]:
    """Return the commands of a shell that rebuild an archive from its zip and a bare Python."""
    python, archive = "python{}.{}".format(*sys.version_info), f"./{edition}.zip"
    data, install = f"unpacked/{edition}/data", ["environment/bin/pip", "install", "--no-deps"]
    steps = [
        [python, "-m", "zipfile", "-e", archive, "unpacked"],
        [python, "-m", "venv", "environment"],
        *([*install, "--no-compile", "-r", f"{data}/{name}"] for name in requirement_files()),
        [*install, "--no-index", f"{data}/{WHEEL}"],
        ["environment/bin/geoidforge", "build", archive, "--outdir", "rebuilt"],
    ]
    return list(map(shlex.join, steps))
