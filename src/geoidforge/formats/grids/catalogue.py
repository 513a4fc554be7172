"""The one list of grid formats. A file is read by its content, and written by its suffix."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from geoidforge.errors import InputError
from geoidforge.formats.text.unpack import open_bytes
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity

SIDE_FILE = ".aux.xml"


@dataclass(frozen=True)
class GridFormat:
    """A module with `read(path)` and `write(grid, path)`, imported only when it is needed."""

    module_name: str
    title: str
    media_type: str
    magic: tuple[bytes, ...] = ()  # how a file begins; else the module has `recognises(start)`
    libraries: tuple[str, ...] = ()  # those whose versions decide the bytes
    precision: float = 0.0  # metres from the NetCDF's value, besides any packing
    has_side_file: bool = False  # for the conventions, which the file cannot hold
    states_producer: bool = False
    holds_any_quantity: bool = False
    holds_any_lattice: bool = True  # else the module has `check_lattice(lattice)`

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module_name}")

    def check(self, lattice: Lattice, quantity: Quantity = GEOID_HEIGHT) -> None:
        """Refuse, before any work is done, a grid that the format cannot hold."""
        if quantity != GEOID_HEIGHT and not self.holds_any_quantity:
            raise InputError(
                f"other programs would take a {self.module_name} grid for geoid heights, so it "
                f"cannot hold {quantity.name}. Write .nc or .txt instead."
            )
        if not self.holds_any_lattice:
            self.module.check_lattice(lattice)


GRID_FORMATS = {
    "txt": GridFormat(
        "appendix_c",
        "Grid in ASCII (Appendix C)",
        "text/plain",
        holds_any_quantity=True,
        holds_any_lattice=False,
    ),
    "nc": GridFormat(
        "netcdf",
        "Grid in NetCDF (CF-1.11)",
        "application/x-netcdf",
        magic=(b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"),
        libraries=("netCDF4", "pyproj"),
        states_producer=True,
        holds_any_quantity=True,
    ),
    "tif": GridFormat(
        "geotiff",
        "Grid as a cloud-optimised GeoTIFF, for PROJ and GDAL",
        "image/tiff",
        magic=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
        libraries=("rasterio",),
        precision=1e-9,
    ),
    "gtx": GridFormat(
        "gtx",
        "Grid in GTX, for PROJ and the calculator",
        "application/octet-stream",
        precision=5e-5,
        has_side_file=True,
    ),
    "pgm": GridFormat(
        "pgm",
        "Grid in 16 bits, for GeographicLib",
        "image/x-portable-graymap",
        magic=(b"P5\n", b"P5\r", b"P5 "),
        precision=1e-5,
        holds_any_lattice=False,
    ),
}
# Those that a release may leave out.
OPTIONAL_FORMATS = tuple(suffix for suffix in GRID_FORMATS if suffix not in ("txt", "nc"))
SUFFIXES = ", ".join(f".{suffix}" for suffix in GRID_FORMATS)


def format_for(path: Path) -> GridFormat:
    suffix = path.suffix.lower().replace(".tiff", ".tif").lstrip(".")
    if suffix not in GRID_FORMATS:
        raise InputError(f"{path}: the suffix must be one of {SUFFIXES}.")
    return GRID_FORMATS[suffix]


def write_grid(grid: Grid, path: Path) -> None:
    format_for(path).module.write(grid, path)


def read_grid(path: Path) -> Grid:
    if not path.exists() or path.is_file() or path.is_dir():  # A pipe can be read only once.
        with open_bytes(path) as stream:
            start, is_packed = stream.read(64), stream.is_packed
        for suffix, kind in GRID_FORMATS.items():
            if suffix != "txt" and (
                start.startswith(kind.magic) if kind.magic else kind.module.recognises(start)
            ):
                if is_packed:
                    raise InputError(f"{path} is a binary grid inside a packed file. Unpack it.")
                return kind.module.read(path)
    return GRID_FORMATS["txt"].module.read(path)
