"""The registry of grid formats. Input is recognised by content, and output chosen by suffix."""

import re
import tempfile
import weakref
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.grids.foreign import checked_if_foreign
from geoidforge.formats.text.failed_release import notice_if_failed
from geoidforge.formats.text.unpack import container_of, in_release, members_of, open_bytes
from geoidforge.grid.grid import Grid, Values
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.orientation import from_antimeridian
from geoidforge.grid.standard_error import STANDARD_ERROR, standard_error_of
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.support.arrays import Floats

SIDE_FILE = ".aux.xml"
_TEXT_RASTER = re.compile(rb"(?i)\s*(ncols|nrows|DSAA)\s")  # how Esri's and Surfer's begin


@dataclass(frozen=True)
class GridFormat:
    """A module with `read(path)` and `write(grid, path)`, imported only when it is needed."""

    module_name: str
    title: str
    media_type: str
    magic: tuple[bytes, ...] = ()  # how a file begins; else the module has `recognises`
    precision: float = 0.0  # largest difference from the NetCDF in metres, apart from quantization
    has_side_file: bool = False  # for the conventions, which the file cannot hold
    holds_any_quantity: bool = False
    holds_any_lattice: bool = True  # else the module has `check_lattice(lattice)`
    holds_gaps: bool = True
    holds_standard_errors: bool = False
    is_read_by_proj: bool = False
    is_default_for_models: bool = True  # else a model's release has it only on request

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module_name}")

    def check(
        self, lattice: Lattice, quantity: Quantity = GEOID_HEIGHT, has_gaps: bool = False
    ) -> None:
        """Refuse, before any work is done, a grid that the format cannot hold."""
        is_error = quantity == STANDARD_ERROR
        holds_quantity = self.holds_standard_errors if is_error else self.holds_any_quantity
        if quantity != GEOID_HEIGHT and not holds_quantity:
            raise InputError(
                f"other programs would take a {self.module_name} grid for geoid heights, so it "
                f"cannot hold {quantity.name}. Write .nc or {'.tif' if is_error else '.txt'} "
                "instead."
            )
        if has_gaps and not self.holds_gaps:
            others = ", ".join(f".{end}" for end, kind in GRID_FORMATS.items() if kind.holds_gaps)
            raise InputError(
                "the grid has gaps, and the format has no nodata value to mark them "
                f"({self.title}). Write one of {others} instead."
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
        holds_gaps=False,
    ),
    "nc": GridFormat(
        "netcdf",
        "Grid in NetCDF (CF-1.11)",
        "application/x-netcdf",
        magic=(b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"),
        holds_any_quantity=True,
        holds_standard_errors=True,
    ),
    "tif": GridFormat(
        "geotiff",
        "Grid as a cloud-optimised GeoTIFF, for a GIS",
        "image/tiff",
        magic=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
        precision=1e-9,
        holds_standard_errors=True,
        is_read_by_proj=True,
    ),
    "gtx": GridFormat(
        "gtx",
        "Grid in GTX, for the C code and the calculator",
        "application/octet-stream",
        precision=5e-5,
        has_side_file=True,
        is_read_by_proj=True,
    ),
    "pgm": GridFormat(
        "pgm",
        "Grid in 16 bits, for GeographicLib",
        "image/x-portable-graymap",
        magic=(b"P5\n", b"P5\r", b"P5 "),
        precision=1e-5,
        holds_any_lattice=False,
        holds_gaps=False,
    ),
    "isg": GridFormat(
        "isg",
        "Grid in ISG 2.0, for the International Service for the Geoid",
        "text/plain",
        precision=6e-5,  # four decimals, and the NetCDF's own rounding
        has_side_file=True,
        is_default_for_models=False,
    ),
    "ggf": GridFormat(
        "ggf",
        "Grid in Trimble's .ggf, for survey software",
        "application/octet-stream",
        precision=1e-9,
        has_side_file=True,
        is_default_for_models=False,
    ),
}
# This format needs the model as well as the grid, so it is not chosen by a suffix.
WITH_SUBGRIDS = "proj"
RELEASE_FORMATS = GRID_FORMATS | {
    WITH_SUBGRIDS: GridFormat(
        "proj",
        "Grid with finer subgrids, for 0.01 m in PROJ and GDAL",
        "image/tiff",
        holds_gaps=False,
    )
}
# Those that a release may leave out.
OPTIONAL_FORMATS = tuple(key for key in RELEASE_FORMATS if key not in ("txt", "nc"))
# Modules with `recognises(path, start)` and `read(path)`, in the order in which they are tried.
READ_ONLY_FORMATS = {
    "nga_binary": "NGA's .DAC and Und_min",
    "gravsoft": "NGA's .GRD, GRAVSOFT",
    "gdf": "ICGEM's .gdf",
    "raster": "NOAA's .bin, .byn, Surfer, Esri, ENVI",
}
SUFFIXES = ", ".join(f".{suffix}" for suffix in GRID_FORMATS)


def format_for(path: Path) -> GridFormat:
    suffix = path.suffix.lower().replace(".tiff", ".tif").lstrip(".")
    if suffix not in GRID_FORMATS:
        raise InputError(f"{path}: the suffix must be one of {SUFFIXES}.")
    return GRID_FORMATS[suffix]


def write_grid(grid: Grid, path: Path) -> None:
    from geoidforge.geoids.identity import with_identity  # Reading needs no PROJ.

    kind = format_for(path)
    kind.check(grid.lattice, grid.description.quantity, not kind.holds_gaps and grid.has_gaps)
    grid = with_identity(grid)
    # PROJ misreads a repeated column anywhere else: see Lattice.columns_for_proj.
    kind.module.write(from_antimeridian(grid) if kind.is_read_by_proj else grid, path)


def write_standard_error(grid: Grid, path: Path) -> None:
    """Write the standard errors of a geoid's nodes, in metres, marked so as not to be read as N.

    The description may be the geoid's own. Only its name and its frame are kept.
    """
    write_grid(replace(grid, description=standard_error_of(grid.description)), path)


def _reader_of(path: Path, start: bytes) -> ModuleType | None:
    for kind in GRID_FORMATS.values():
        if start.startswith(kind.magic):
            return kind.module
    for name in ("ggf", "isg", "appendix_c", "gtx", *READ_ONLY_FORMATS):
        if (module := import_module(f"{__package__}.{name}")).recognises(path, start):
            return module
    return None


def _reader(path: Path, start: bytes) -> ModuleType:
    if module := _reader_of(path, start):
        return module
    written = "NGA.SIG.0025 Appendix C, NetCDF, GeoTIFF, GTX, PGM, ISG, Trimble's .ggf"
    known = ", ".join([written, *READ_ONLY_FORMATS.values()])
    raise InputError(f"{path} is in none of the grid formats that are read: {known}.")


def is_grid_file(path: Path) -> bool:
    """Tell a grid from a model by its content. A file that cannot be read is no grid."""
    try:
        if not container_of(path).is_file():
            return False
        with open_bytes(path) as stream:
            start, is_packed = stream.read(1 << 16), stream.is_packed
        module = _reader_of(path, start)
        if module and not module.__name__.endswith(".gravsoft"):
            return True
        # A coefficient file without a header can begin like a GRAVSOFT grid, and GDAL recognises a
        # compressed file only once it is unpacked. In both cases, try reading the file.
        if module or (is_packed and (not start.isascii() or _TEXT_RASTER.match(start))):
            with collected_notices():
                _read(path)
            return True
    except (InputError, OSError):
        pass
    return False


class _UnpackedValues:
    """Values read on demand from a temporary folder, which is deleted with this object."""

    def __init__(self, values: Values, folder: tempfile.TemporaryDirectory[str]) -> None:
        self._held = held = [values]

        def clear() -> None:
            held.clear()  # This closes the file, because Windows cannot delete an open one.
            folder.cleanup()

        weakref.finalize(self, clear)

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        return self._held[0][key]


def _unpack(path: Path, scratch_copy: Path) -> None:
    with open_bytes(path) as stream, scratch_copy.open("wb") as out:
        while piece := stream.read(1 << 20):
            out.write(piece)


def _files_beside(path: Path, name: str) -> list[Path]:
    """Return a packed grid's header and side files. `name` is the grid's own, once unpacked."""
    stem, members = Path(name).stem, members_of(container_of(path))
    names = {name + SIDE_FILE, f"{name}.hdr", f"{stem}.hdr", f"{stem}.prj"} - {name, path.name}
    beside = map(path.with_name, sorted(names))
    return [file for file in beside if file.is_file() or file in members]


def _read_unpacked(path: Path) -> Grid:
    """Unpack a grid to a temporary file for the libraries.

    It is kept while the values are in use.
    """
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    scratch_copy = Path(folder.name, re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name))
    _unpack(path, scratch_copy)
    for file in _files_beside(path, scratch_copy.name):
        _unpack(file, scratch_copy.with_name(file.name))
    try:
        grid = _read(scratch_copy)
    except InputError as error:
        raise InputError(str(error).replace(str(scratch_copy), str(path))) from None
    if isinstance(grid.values, np.ndarray):
        folder.cleanup()
        return replace(grid, label=str(path))
    return replace(grid, values=_UnpackedValues(grid.values, folder), label=str(path))


def _read(path: Path) -> Grid:
    if path.exists() and not (path.is_file() or path.is_dir()):  # A pipe can be read only once.
        return _read_unpacked(path)
    with open_bytes(path) as stream:
        start, is_packed = stream.read(1 << 16), stream.is_packed
    return _read_unpacked(path) if is_packed else _reader(path, start).read(path)


def read_grid(path: Path) -> Grid:
    """Read a grid file, or the geoid of a release's folder or archive."""
    notice_if_failed(path)
    grid = _read(in_release(path, "grids", "_geoid_height.nc") or path)
    return checked_if_foreign(grid)
