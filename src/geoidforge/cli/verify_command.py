"""Check an archive: that it is complete, that every file's checksum matches, and that its grids
agree with its coefficients at sample points. Without coefficients, its grids must agree with each
other and with their source at every node.

Each damaged, missing or extra file is named, and the exit status is then 1.

examples:
  geoidforge verify outputs/EGM96.zip
  geoidforge verify unpacked/EGM96
"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from geoidforge.errors import CheckFailedError
from geoidforge.operations.verification import verify_archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "archive", type=Path, metavar="ARCHIVE", help="the zip, or the folder that it unpacks to"
    )
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON")


def run(arguments: Namespace) -> None:
    found = verify_archive(arguments.archive)
    if arguments.json:
        print(json.dumps(found.as_json(), indent=2))
    elif found.passed:
        agreement = "grid agrees with the coefficients"
        if not found.has_coefficients:
            agreement = "grids agree at every node"
        print(
            f"{found.archive}: the checksums of all {found.files} files match, and the {agreement}."
        )
    if not found.passed:
        raise CheckFailedError(*found.faults)
