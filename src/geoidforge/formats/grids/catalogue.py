"""Read a grid of any format, told by its content; write one in the format of its suffix."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from geoidforge.errors import InputError
from geoidforge.formats.text.unpack import open_bytes
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity


@dataclass(frozen=True)
class GridFormat:
    """A module with `read(path)` and `write(grid, path)`, imported only when it is needed."""

    module_name: str
    magic: tuple[bytes, ...] = ()
    libraries: tuple[str, ...] = ()  # those whose versions decide the bytes
    precision: float = 0.0  # metres from the NetCDF's value, besides any packing
    states_conventions: bool = True
    holds_any_quantity: bool = False
    is_choosy: bool = False  # Its module has `check_lattice`.

    @property
    def module(self) -> ModuleType:
        return import_module(f"geoidforge.formats.grids.{self.module_name}")

    def check(self, lattice: Lattice, quantity: Quantity = GEOID_HEIGHT) -> None:
        """Refuse, before any work is done, a grid that the format cannot hold."""
        if quantity != GEOID_HEIGHT and not self.holds_any_quantity:
            raise InputError(
                f"other programs would take a {self.module_name} grid for geoid heights, so it "
                f"cannot hold {quantity.name}. Write .nc or .txt instead."
            )
        if self.is_choosy:
            self.module.check_lattice(lattice)


GRID_FORMATS = {
    ".txt": GridFormat("appendix_c", holds_any_quantity=True, is_choosy=True),
    ".nc": GridFormat(
        "netcdf",
        (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"),
        ("netCDF4", "pyproj"),
        holds_any_quantity=True,
    ),
    ".tif": GridFormat("geotiff", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), ("rasterio",), 1e-9),
    ".gtx": GridFormat("gtx", precision=5e-5, states_conventions=False),
    ".pgm": GridFormat("pgm", (b"P5\n", b"P5\r", b"P5 "), ("ducc0",), 1e-5, is_choosy=True),
}


def format_for(path: Path) -> GridFormat:
    suffix = path.suffix.lower().replace(".tiff", ".tif")
    if suffix not in GRID_FORMATS:
        raise InputError(f"{path}: the suffix must be one of {', '.join(GRID_FORMATS)}.")
    return GRID_FORMATS[suffix]


def write_grid(grid: Grid, path: Path) -> None:
    format_for(path).module.write(grid, path)


def read_grid(path: Path) -> Grid:
    if not path.exists() or path.is_file() or path.is_dir():  # A pipe can be read only once.
        with open_bytes(path) as stream:
            start, packed = stream.read(64), stream.is_packed
        found = [each for each in GRID_FORMATS.values() if start.startswith(each.magic)]
        if not found and GRID_FORMATS[".gtx"].module.recognises(start):
            found = [GRID_FORMATS[".gtx"]]
        if found and packed:
            raise InputError(f"{path} is a binary grid inside a packed file. Unpack it.")
        if found:
            return found[0].module.read(path)
    return GRID_FORMATS[".txt"].module.read(path)
