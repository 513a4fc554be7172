"""The one table of products: what a release can hold, when each is made, and what that costs.

A product is a set of files that are written together. The rules take their outputs and resources
from this table, and the report and the archive take their list of files from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from geoidforge.editions.settings import EditionSettings
from geoidforge.formats.grids.grid_formats import RELEASE_FORMATS, SIDE_FILE, WITH_SUBGRIDS


@dataclass(frozen=True)
class Cost:
    """Each triple is: a fixed cost, that of EGM2008's coefficients, and that of its grid."""

    megabytes: tuple[int, int, int]
    seconds: tuple[float, float, float]  # on one core
    is_threaded: bool = False


@dataclass(frozen=True)
class Circumstances:
    """What decides whether a product is made: the keys, and facts that no key states."""

    settings: EditionSettings
    has_coefficients: bool
    has_correction: bool = False
    is_estimated: bool = False


@dataclass(frozen=True)
class ProductFile:
    name: str  # within the release; contents.py fills in its wildcards
    meaning: str
    media_type: str
    needs_coefficients: bool = False  # True if a grid's release omits this file


@dataclass(frozen=True)
class Product:
    files: Mapping[str, ProductFile]  # by the name that the rule gives each output
    cost: Cost
    when: Callable[[Circumstances], object] = lambda _: True
    grid_format: str | None = None  # A grid is made for each quantity that has this format.

    def files_made(self, has_coefficients: bool) -> dict[str, ProductFile]:
        return {
            part: file
            for part, file in self.files.items()
            if has_coefficients or not file.needs_coefficients
        }


# One rule writes both coefficient files, and one rule all grids, so these have an extra wildcard.
APPENDIX_B_NAME = "coefficients/{edition}_{part}.txt"
GRID_NAME = "grids/{edition}_{quantity}.{suffix}"
EXTRAS = "extras"  # the folder of the files that the key extra_files names

_LIGHT = Cost(megabytes=(150, 100, 0), seconds=(1, 0.5, 0.5))
_APPENDIX_B = Cost(megabytes=(100, 100, 0), seconds=(0.5, 1, 0))
_CONTOURING = Cost(megabytes=(450, 0, 0), seconds=(4, 0, 0.5))
_EVALUATING = Cost(megabytes=(400, 400, 0), seconds=(4, 6, 0))

_CSV, _JSON, _NETCDF = "text/csv", "application/json", "application/x-netcdf"
_C = "text/x-c"


def _figure(stem: str) -> ProductFile:
    return ProductFile(f"validation/{stem}.png", "Figure of this report", "image/png")


def _accuracy_table(stem: str) -> ProductFile:
    return ProductFile(f"validation/{stem}.csv", "The model's accuracy, as a table", _CSV)


def _of_a_model(file: ProductFile) -> ProductFile:
    return replace(file, needs_coefficients=True)


def _appendix_b(part: str, meaning: str) -> dict[str, ProductFile]:
    return {"text": ProductFile(APPENDIX_B_NAME.replace("{part}", part), meaning, "text/plain")}


def _grid(suffix: str) -> Product:
    kind, name = RELEASE_FORMATS[suffix], GRID_NAME.replace("{suffix}", suffix)
    cost = Cost(megabytes=(200, 220, 80), seconds=(1, 1, 2.5))
    if suffix == WITH_SUBGRIDS:
        name = "grids/{edition}_geoid_height_proj.tif"
        cost = Cost(megabytes=(350, 250, 0), seconds=(1, 4, 12), is_threaded=True)
    files = {"grid": ProductFile(name, kind.title, kind.media_type)}
    if kind.has_side_file:
        meaning = "Conventions of the grid, for GDAL"
        files["side"] = ProductFile(name + SIDE_FILE, meaning, "application/xml")
    return Product(files, cost, grid_format=suffix)


PRODUCTS = {
    "coefficients": Product(
        _appendix_b("coefficients", "Gravitational coefficients (Appendix B.2)"),
        _APPENDIX_B,
        when=lambda release: release.has_coefficients,
    ),
    "correction": Product(
        _appendix_b("correction", "Correction coefficients (Appendix B.3)"),
        _APPENDIX_B,
        when=lambda release: release.has_correction,
    ),
    **{f"grid_{suffix}": _grid(suffix) for suffix in RELEASE_FORMATS},
    "chart": Product(
        {
            "pdf": ProductFile(
                "charts/{edition}_{region}.pdf", "Chart for printing", "application/pdf"
            ),
            "png": ProductFile(
                "charts/{edition}_{region}.png", "Chart for the screen", "image/png"
            ),
            "raster": ProductFile(
                "charts/{edition}_{region}.tif", "Chart as a georeferenced raster", "image/tiff"
            ),
        },
        _CONTOURING,
        when=lambda release: release.settings.charts.draw,
    ),
    "contours": Product(
        {
            "layers": ProductFile(
                "charts/{edition}_contours.gpkg",
                "Contours, for a GIS",
                "application/geopackage+sqlite3",
            )
        },
        _CONTOURING,
        when=lambda release: release.settings.charts.draw,
    ),
    "checks": Product(
        {
            "results": ProductFile("validation/results.json", "Every check with its result", _JSON),
            "record": ProductFile(
                "validation/great_expectations.json",
                "The suites' results as Great Expectations gives them",
                _JSON,
            ),
            "junit": ProductFile(
                "validation/junit.xml", "The checks as JUnit XML", "application/xml"
            ),
        },
        Cost(megabytes=(250, 0, 0), seconds=(5, 0, 0)),
    ),
    "error_map": Product(
        {"map": _figure("interpolation_error")},
        _LIGHT,
        when=lambda release: release.has_coefficients,
    ),
    "accuracy": Product(
        {
            "summary": ProductFile("validation/accuracy.json", "The geoid's accuracy", _JSON),
            "by_degree": _of_a_model(_accuracy_table("by_degree")),
            "geoid_errors": _of_a_model(_figure("geoid_errors")),
            "anomaly_variances": _of_a_model(_figure("anomaly_variances")),
            "potential_variances": _of_a_model(_figure("potential_variances")),
        },
        _EVALUATING,
    ),
    "difference": Product(
        {"map": _figure("difference"), "plot": _figure("difference_by_degree")},
        _EVALUATING,
        when=lambda release: release.settings.evaluation.against,
    ),
    "block_differences": Product(
        {"table": _accuracy_table("block_differences")},
        _EVALUATING,
        when=lambda release: release.settings.evaluation.block_files,
    ),
    "orbits": Product(
        {
            "table": ProductFile(
                "validation/orbits.csv", "Unexplained accelerations of satellites", _CSV
            ),
            "plot": _figure("orbits_by_degree"),
        },
        Cost(megabytes=(400, 400, 0), seconds=(4, 3, 2)),
        when=lambda release: release.settings.evaluation.orbits,
    ),
    "ground": Product(
        {
            "residuals": ProductFile(
                "validation/{kind}_{number}_residuals.csv",
                "Ground data, with the model's residuals",
                _CSV,
            ),
            "map": _figure("{kind}_{number}_map"),
            "histogram": _figure("{kind}_{number}_histogram"),
            "by_degree": _figure("{kind}_{number}_by_degree"),
        },
        Cost(megabytes=(900, 400, 0), seconds=(30, 30, 0)),
    ),
    "estimation": Product(
        {
            "solution": ProductFile(
                "validation/solution.json",
                "The least-squares solution, with each data set's fit",
                _JSON,
            ),
            "correlations": ProductFile(
                "validation/correlations.csv",
                "Pairs of coefficients that are correlated above 0.5",
                _CSV,
            ),
            "covariance": ProductFile(
                "validation/covariance.nc", "Covariance of the estimated coefficients", _NETCDF
            ),
            "standard_error": ProductFile(
                "validation/standard_error.nc", "Standard error of the geoid height", _NETCDF
            ),
            "map": _figure("standard_error"),
        },
        # For the matrix of degree 41. On one thread, because BLAS rounds differently on more.
        Cost(megabytes=(450, 200, 0), seconds=(3, 3, 2)),
        when=lambda release: release.is_estimated,
    ),
    "fit": Product(
        {
            "record": ProductFile(
                "validation/fit.json", "The fit: its covariance and cross-validation", _JSON
            ),
            "marks": ProductFile(
                "validation/fit_marks.csv", "The bench marks, with their leave-one-out errors", _CSV
            ),
            "marks_map": _figure("fit_marks"),
            "surface_map": _figure("fit_surface"),
            "error_map": _figure("fit_error"),
        },
        # For 30,000 marks. On one thread, because BLAS rounds differently on more.
        Cost(megabytes=(1200, 400, 1500), seconds=(60, 30, 600)),
        when=lambda release: release.settings.fit,
    ),
    "standard_error": Product(
        {
            "raster": ProductFile(
                "grids/{edition}_standard_error.tif",
                "Standard error of the fitted geoid, as a GeoTIFF",
                "image/tiff",
            ),
            "netcdf": ProductFile(
                "grids/{edition}_standard_error.nc",
                "Standard error of the fitted geoid, in NetCDF",
                _NETCDF,
            ),
        },
        Cost(megabytes=(200, 0, 80), seconds=(1, 0, 5)),
        when=lambda release: release.settings.fit,
    ),
    "software": Product(
        {
            "program": ProductFile("software/geoid.py", "Geoid heights in Python", "text/x-python"),
            "c_header": ProductFile("software/geoid.h", "The grid method in C: header", _C),
            "c_source": ProductFile("software/geoid.c", "The grid method in C", _C),
            "c_command": ProductFile("software/geoid_main.c", "The grid method in C: command", _C),
            "test_points": ProductFile(
                "software/test_points.csv", "Test points with their answers", _CSV
            ),
        },
        _LIGHT,
    ),
    "guides": Product(
        {
            "user_page": ProductFile("software/USER_GUIDE.html", "User's guide", "text/html"),
            "programmers_page": ProductFile(
                "software/PROGRAMMERS_GUIDE.html", "Programmer's guide", "text/html"
            ),
            "user_guide": ProductFile(
                "software/USER_GUIDE.md", "User's guide, as plain text", "text/markdown"
            ),
            "programmers_guide": ProductFile(
                "software/PROGRAMMERS_GUIDE.md",
                "Programmer's guide, as plain text",
                "text/markdown",
            ),
        },
        _LIGHT,
    ),
    "calculator": Product(
        {"page": ProductFile("calculator.html", "Geoid calculator", "text/html")}, _LIGHT
    ),
    "extra": Product(
        {
            "copy": ProductFile(
                EXTRAS + "/{extra}", "Added by the producer", "application/octet-stream"
            )
        },
        _LIGHT,
    ),
    "conformance": Product(
        {
            "table": ProductFile(
                "validation/conformance.json", "Each requirement with its status", _JSON
            )
        },
        _LIGHT,
    ),
    "citation": Product(
        {"file": ProductFile("CITATION.cff", "How to cite this release", "application/yaml")},
        _LIGHT,
    ),
    "report": Product({"page": ProductFile("index.html", "Technical report", "text/html")}, _LIGHT),
}
