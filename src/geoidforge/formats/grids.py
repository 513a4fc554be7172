"""Read a grid of any format, told by its content; write one in the format of its suffix."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from geoidforge.errors import InputError
from geoidforge.formats.unpack import open_bytes
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice


@dataclass(frozen=True)
class GridFormat:
    """A module with `read(path)` and `write(grid, path)`, imported only when it is needed."""

    module_name: str
    magic: tuple[bytes, ...] = ()

    @property
    def module(self) -> ModuleType:
        return import_module(f"geoidforge.formats.{self.module_name}")

    def check(self, lattice: Lattice) -> None:
        """Refuse, before any work is done, a lattice that the format cannot hold."""
        if check := getattr(self.module, "check_lattice", None):
            check(lattice)


GRID_FORMATS = {
    ".txt": GridFormat("sig_grid"),
    ".nc": GridFormat("netcdf", (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")),
}


def format_for(path: Path) -> GridFormat:
    if path.suffix.lower() not in GRID_FORMATS:
        raise InputError(f"{path}: the suffix must be one of {', '.join(GRID_FORMATS)}.")
    return GRID_FORMATS[path.suffix.lower()]


def write_grid(grid: Grid, path: Path) -> None:
    format_for(path).module.write(grid, path)


def read_grid(path: Path) -> Grid:
    if not path.exists() or path.is_file() or path.is_dir():  # A pipe can be read only once.
        with open_bytes(path) as stream:
            start, packed = stream.read(64), stream.is_packed
        for candidate in GRID_FORMATS.values():
            if start.startswith(candidate.magic):
                if packed:
                    raise InputError(f"{path} is a binary grid inside a packed file. Unpack it.")
                return candidate.module.read(path)
    return GRID_FORMATS[".txt"].module.read(path)
