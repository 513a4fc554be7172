"""Name unfinished files after their process, so that those of a killed run can be cleared away."""

import itertools
import os
import re
import shutil
import socket
import zlib
from contextlib import suppress
from pathlib import Path

from geoidforge.support.inputs import current_operation

PARTIAL_SUFFIX = ".partial"
# A process ID is valid on one host only, and the nodes of a cluster may share the folder.
_HOST = f"{zlib.crc32(socket.gethostname().encode()):08x}"
# Libraries add files beside the one that they write. Earlier versions named no host.
_NAME = re.compile(r"\..*?\.(\d{1,9})(?:-([0-9a-f]{8})-\d+)?(\.plain)?\.partial([.-].*)?")
_numbers = itertools.count()


def partial_name(name: str) -> str:
    short = name.encode(errors="replace")[:64].decode(errors="ignore")
    return f".{short}.{os.getpid()}-{_HOST}-{next(_numbers)}{PARTIAL_SUFFIX}"


def _is_abandoned(name: str) -> bool:
    if not (parts := _NAME.fullmatch(name)) or parts[2] not in (None, _HOST):
        return False
    import psutil

    return not psutil.pid_exists(int(parts[1]))


def clear_leftovers(folder: Path) -> None:
    tidied = current_operation().tidied_folders
    if folder in tidied:
        return
    tidied.add(folder)
    with suppress(OSError):
        for path in [path for path in folder.iterdir() if _is_abandoned(path.name)]:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
