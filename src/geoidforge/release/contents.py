"""What each file of a release is."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from geoidforge.support.output import write_json

# The first pattern that ends a path counts.
_MEANINGS = {
    r"_coefficients\.txt": "Gravitational coefficients (Appendix B.2)",
    r"_correction\.txt": "Correction coefficients (Appendix B.3)",
    r"^grids/.*\.txt": "Grid in ASCII (Appendix C)",
    r"\.nc": "Grid in NetCDF (CF-1.11)",
    r"^grids/.*\.tif": "Grid as a cloud-optimised GeoTIFF, for PROJ and GDAL",
    r"\.gtx": "Grid in GTX, for PROJ and the calculator",
    r"\.aux\.xml": "Conventions of the GTX grid",
    r"\.pgm": "Grid in 16 bits, for GeographicLib",
    r"\.pdf": "Chart for printing",
    r"^charts/.*\.png": "Chart for the screen",
    r"\.tif": "Chart as a georeferenced raster",
    r"\.gpkg": "Contours, for a GIS",
    r"results\.json": "Every check with its result",
    r"solution\.json": "The least-squares solution, with the fit of each data set",
    r"correlations\.csv": "Pairs of coefficients that are correlated above 0.5",
    r"\.png": "Figure of this report",
    r"geoid\.py": "Both methods in Python",
    r"USER_GUIDE\.md": "User's guide",
    r"PROGRAMMERS_GUIDE\.md": "Programmer's guide",
    r"test_points\.csv": "Test points with their answers",
    r"^validation/.*\.(csv|json)": "The model's accuracy, as a table",
    r"calculator\.html": "Geoid calculator",
    r"index\.html": "Technical report",
}
_MEDIA = {
    ".txt": "text/plain",
    ".nc": "application/x-netcdf",
    ".tif": "image/tiff",
    ".xml": "application/xml",
    ".pgm": "image/x-portable-graymap",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".gpkg": "application/geopackage+sqlite3",
    ".json": "application/json",
    ".py": "text/x-python",
    ".md": "text/markdown",
    ".csv": "text/csv",
    ".html": "text/html",
}


@dataclass(frozen=True)
class Product:
    path: Path
    name: str  # within the release

    @property
    def link(self) -> str:
        return quote(self.name)

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @property
    def meaning(self) -> str:
        return next(text for end, text in _MEANINGS.items() if re.search(f"{end}$", self.name))

    @property
    def media_type(self) -> str:
        return _MEDIA.get(self.path.suffix, "application/octet-stream")


def evaluation_files(has_other: bool, has_observations: bool) -> list[str]:
    always = ["accuracy.json", "by_degree.csv", "geoid_errors.png"]
    always += ["anomaly_variances.png", "potential_variances.png"]
    differences = ["difference.png", "difference_by_degree.png"] * has_other
    return always + differences + ["block_differences.csv"] * has_observations


def products(release: Path, paths: Sequence[Path]) -> list[Product]:
    names = {path.relative_to(release).as_posix() for path in paths}
    return [Product(release / name, name) for name in sorted(names)]


def remove_outdated(release: Path, current: Sequence[Product], record: Path) -> None:
    """Delete what an earlier build made and this one does not: it would pass for current."""
    names = [product.name for product in current]
    for name in json.loads(record.read_text(encoding="utf-8")) if record.exists() else ():
        if name not in names:
            (release / name).unlink(missing_ok=True)
    write_json(record, names)
