"""Write a chart as a vector PDF, a PNG and a georeferenced raster."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, PngImagePlugin
from rasterio import Affine

from geoidforge.charts.chart import draw_chart
from geoidforge.charts.contours import chosen_interval
from geoidforge.charts.regions import find_region
from geoidforge.charts.sheet import Sheet
from geoidforge.charts.subject import heading, metadata, own_frame
from geoidforge.charts.title_block import imprint
from geoidforge.formats.grids.geotiff import attribution_tags, new_raster
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Grid
from geoidforge.support.dates import product_date
from geoidforge.support.output import atomic

_PIXELS = 3600  # along the longer side


def write_chart(
    geoid: Geoid,
    region_name: str,
    settings: Mapping[str, Any],
    warnings: Sequence[str],
    marking: str | None,
    pdf: Path,
) -> None:
    """The PNG and the GeoTIFF go beside the PDF. An interval of None is chosen to suit."""
    grid = replace(geoid.as_grid().without_margin(), attribution=settings["attribution"])
    interval = settings["interval"] or chosen_interval(grid)
    limits = settings["polar_limit"], settings["mercator_limit"]
    region = find_region(region_name, grid.lattice, *limits, own_frame(grid.description))
    # The user's own matplotlib settings must not reach a release.
    with matplotlib.style.context(
        ["default", {"pdf.fonttype": 42, "pdf.compression": 2, "path.simplify": False}]
    ):
        sheet = draw_chart(grid, region, interval, settings["paper_size"], warnings, marking)
        title = f"{heading(grid)}: {region.title.lower()}"
        with atomic(pdf) as partial:
            sheet.figure.savefig(partial, format="pdf", metadata=_pdf_metadata(title, grid))
        pixels_per_mm = _PIXELS / max(sheet.width, sheet.height)
        sheet.figure.set_dpi(pixels_per_mm * 25.4)
        canvas = FigureCanvasAgg(sheet.figure)
        canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[..., :3]
    with atomic(pdf.with_suffix(".png")) as partial:
        Image.fromarray(image).save(
            partial, "PNG", compress_level=1, pnginfo=_png_metadata(title, grid)
        )
    _write_raster(sheet, image, pixels_per_mm, grid, pdf.with_suffix(".tif"))


def _pdf_metadata(title: str, grid: Grid) -> dict[str, Any]:
    attribution, day = (
        grid.attribution or {},
        product_date(grid.description.conventions.release_date),
    )
    return {
        "Title": title,
        "Author": attribution.get("producer"),
        "Subject": imprint(grid.description, attribution) or None,
        "Creator": "geoidforge",
        # None stops matplotlib from writing today's date.
        "CreationDate": datetime.combine(day, time(), UTC) if day else None,
    }


def _png_metadata(title: str, grid: Grid) -> PngImagePlugin.PngInfo:
    attribution = grid.attribution or {}
    texts = {
        "Title": title,
        "Author": attribution.get("producer"),
        "Copyright": attribution.get("licence"),
        "Identifier": attribution.get("identifier"),
        "Creation Time": product_date(grid.description.conventions.release_date),
    }
    metadata = PngImagePlugin.PngInfo()
    for keyword, text in texts.items():
        if text:
            metadata.add_text(keyword, str(text))
    return metadata


def _write_raster(
    sheet: Sheet, image: np.ndarray, pixels_per_mm: float, grid: Grid, path: Path
) -> None:
    """Cut the map out of the sheet's image, whose pixels are counted from its lower left."""
    bounds = np.multiply(sheet.frame.bounds, pixels_per_mm)
    (left, bottom), (right, top) = np.ceil(bounds[:2]).astype(int), np.floor(bounds[2:]).astype(int)
    part = image[len(image) - top : len(image) - bottom, left:right]
    x, y = sheet.to_metres(left / pixels_per_mm, top / pixels_per_mm)
    size = sheet.scale / 1000 / pixels_per_mm
    shape = {"height": part.shape[0], "width": part.shape[1], "count": 3, "dtype": "uint8"}
    where = {"crs": sheet.region.crs.to_wkt(), "transform": Affine(size, 0, x, 0, -size, y)}
    with new_raster(path, "NO", photometric="RGB", **shape, **where) as raster:
        about = grid.description
        raster.update_tags(**metadata(about), **attribution_tags(about, grid.attribution))
        raster.write(part.transpose(2, 0, 1))
