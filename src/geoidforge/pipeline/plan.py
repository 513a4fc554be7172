"""What the rules need to know before any of them runs."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache, cached_property
from importlib.metadata import requires, version
from pathlib import Path

import numpy as np

from geoidforge.editions.configuration import Edition
from geoidforge.editions.recognition import known_degree
from geoidforge.editions.settings import EditionSettings, ModelSettings
from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.catalogue import GRID_FORMATS
from geoidforge.formats.models.catalogue import Outline, outline
from geoidforge.formats.text.unpack import container_of, require_readable
from geoidforge.grid.lattice import (
    DEGREE_TOLERANCE,
    MARGIN,
    Lattice,
    checked_bounds,
    default_spacing,
    describe_bounds,
    divides,
    widened,
)
from geoidforge.release.contents import evaluation_files
from geoidforge.support.dates import product_date
from geoidforge.support.limits import MAX_ANALYSED_DEGREE
from geoidforge.support.locations import PACKAGE

# The settings that give an estimated model its constants.
FRAME_KEYS = ("gm", "radius", "normal_field", "tide_system")


@cache
def _own_code() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        parts = path.relative_to(PACKAGE).parts
        if path.is_file() and not {"__pycache__", "workflow"} & set(parts):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def dependencies() -> list[str]:
    needed = (line for line in requires("geoidforge") or () if "extra ==" not in line)
    return sorted((re.split(r"[^\w.-]", line)[0] for line in needed), key=str.lower)


def software(*libraries: str) -> str:
    """Return what a rule's result depends on but Snakemake does not watch: library code."""
    versions = (f"{name} {version(name)}" for name in ("numpy", *libraries))
    return ", ".join([f"geoidforge {_own_code()}", *versions, f"date {product_date(None)}"])


def release_lattice(
    settings: EditionSettings, degree: int
) -> tuple[Lattice, tuple[float, ...] | None]:
    """Return a release's nodes, and its valid area if it is local."""
    lattice = Lattice.from_spacing(settings.spacing or default_spacing(degree), settings.bounds)
    padded, area = lattice.padded(MARGIN)
    return padded, None if lattice.is_global else area


class Plan:
    """One edition's inputs and products. Making a plan refuses what can be seen to be wrong."""

    def __init__(self, edition: Edition, widen: bool = False) -> None:
        """Bounds that the spacing does not divide are widened; with `widen`, any off it."""
        self.edition, self.name = edition, str(edition.name)
        for path in (*self.model_files, *edition.settings.other_files):
            require_readable(path)
        self._settle_lattice(widen)
        settings, degree = self.edition.settings, self.degree
        with self._setting("spacing"):
            self.lattice, self._area = release_lattice(settings, degree)
            self.has_ascii = self.lattice.east <= 180 + 1e-9
            if self.has_ascii:
                GRID_FORMATS[".txt"].check(self.lattice)
        self.suffixes = self._suffixes()
        if settings.w0 and edition.given.height_offset is not None:
            raise InputError(f"editions.{self.name}: give either height_offset or w0.")

    def _settle_lattice(self, widen: bool) -> None:
        settings = self.edition.settings
        spacing = settings.spacing or default_spacing(self.degree)
        if not settings.spacing and self._correction_file and self._correction_file.is_file():
            # A correction is so faint that half as many nodes to its shortest wave will do.
            degree = outline(self._correction_file).degree or 0
            finer = default_spacing(min(degree, settings.max_degree or degree) // 2)
            if finer < spacing:
                spacing = finer
                self.edition = self.edition.overridden(EditionSettings(spacing=spacing))
        if not settings.bounds:
            return
        north, south, west, east = checked_bounds(settings.bounds)
        if widen or not (divides(spacing, north - south) and divides(spacing, east - west)):
            bounds = list(widened(settings.bounds, spacing))
            if not np.allclose(bounds, settings.bounds, rtol=0, atol=DEGREE_TOLERANCE):
                notice(
                    f"the bounds of {self.name} are widened to nodes {spacing:g} minutes apart: "
                    f"{describe_bounds(bounds)}."
                )
            self.edition = self.edition.overridden(EditionSettings(bounds=bounds))

    @contextmanager
    def _setting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"editions.{self.name}.{key}: {error}") from None

    def _suffixes(self) -> list[str]:
        # Without Appendix C, the delivered program and the calculator read GTX.
        wanted = self.edition.settings.grid_formats
        suffixes = ["txt", "nc"] if self.has_ascii else ["nc", "gtx"]
        for suffix in dict.fromkeys(("tif", "gtx", "pgm") if wanted is None else wanted):
            with (
                self._setting("grid_formats"),
                suppress(InputError) if wanted is None else nullcontext(),
            ):
                GRID_FORMATS[f".{suffix}"].check(self.lattice)
                suffixes.append(suffix)
        return list(dict.fromkeys(suffixes))

    @property
    def other_suffixes(self) -> list[str]:
        return [suffix for suffix in self.suffixes if suffix not in ("txt", "nc")]

    @property
    def plain_suffixes(self) -> list[str]:
        return [suffix for suffix in self.suffixes if suffix in ("txt", "gtx")]

    @property
    def regions(self) -> list[str]:
        regions = ["local"] if self._area else ["north_polar", "mid_latitudes", "south_polar"]
        return regions * self.edition.settings.charts.draw

    @property
    def quantities(self) -> list[str]:
        """Those beside the geoid height."""
        return [name for name in self.edition.settings.quantities if name != "geoid_height"]

    @property
    def quantity_suffixes(self) -> list[str]:
        return ["txt", "nc"] if self.has_ascii else ["nc"]

    @property
    def bands(self) -> range:
        """The jobs that share a grid; none where one job makes it whole."""
        count = math.ceil(
            self.lattice.rows * self.lattice.columns / self.edition.settings.nodes_per_job
        )
        return range(min(count, self.lattice.rows, 1000) if count > 1 else 0)

    @property
    def evaluation_files(self) -> list[str]:
        return evaluation_files(*self.edition.settings.evaluation.parts)

    @property
    def observed_files(self) -> list[Path]:
        return self.edition.settings.evaluation.files

    @property
    def observed_file_states(self) -> str:
        return file_states(self.observed_files)

    @property
    def degree(self) -> int:
        """The model's degree, as far as that can be told without reading it."""
        degree = self._outline.degree or known_degree(self.name) or 2190
        return min(degree, self.edition.settings.max_degree or degree)

    @property
    def data_sets(self) -> list[tuple[str, Path]]:
        return wanted.data_sets if (wanted := self.edition.settings.observations) else []

    @property
    def data_set_numbers(self) -> range:
        return range(len(self.data_sets))

    def data_set_settings(self, number: int) -> str:
        """Only what one set of normal equations depends on, so that the others are not redone."""
        content, (kind, path) = (
            self.edition.as_json(("observations", *FRAME_KEYS)),
            self.data_sets[number],
        )
        stated = content["given"]["observations"]
        own = {"anomalies": "anomaly_model_error", "geoid_heights": "geoid_model_error"}.get(kind)
        kept = {key: stated[key] for key in ("anomalies", "degree", own) if key in stated}
        content["given"]["observations"] = kept | {kind: str(path)}
        return json.dumps(content, sort_keys=True)

    @cached_property
    def _outline(self) -> Outline:
        if self.data_sets:
            return Outline(tuple(path for _, path in self.data_sets), degree=MAX_ANALYSED_DEGREE)
        path = self.edition.coefficient_file
        # The margin of a local grid goes with the spacing, and the default spacing with the degree.
        count = bool(self.edition.settings.bounds and not self.edition.settings.spacing)
        return Outline(()) if path in self.edition.downloads else outline(path, count)

    @cached_property
    def _correction_file(self) -> Path | None:
        chosen = self.edition.chooses_correction
        return self.edition.correction_file if chosen or not self._outline.has_correction else None

    @property
    def has_correction(self) -> bool:
        if self._correction_file or self.edition.lender or self.edition.settings.terrain:
            return True
        return self._outline.has_correction and not self.edition.chooses_correction

    @cached_property
    def terrain_files(self) -> list[Path]:
        if not self.edition.settings.terrain:
            return []
        from geoidforge.formats.heights.terrain import terrain_files

        return terrain_files(self.edition.settings.terrain)

    @property
    def model_files(self) -> list[Path]:
        """The input files. Those in the cache are left out: Snakemake must not manage them."""
        files = [*self._outline.files, self._correction_file, *self.terrain_files]
        cached = list(self.edition.downloads)
        if lender := self.edition.lender:
            files.append(lender.correction_file or lender.coefficient_file)
            cached += lender.downloads
        return [container_of(path) for path in files if path and path not in cached]

    @property
    def downloads(self) -> bool:
        return bool(self.edition.downloads)

    @property
    def published_files(self) -> list[Path]:
        return [published.values] if (published := self.edition.settings.published) else []

    @property
    def other_files(self) -> list[Path]:
        return self.edition.settings.other_files

    @property
    def all_settings(self) -> str:
        return self.settings(EditionSettings.model_fields.keys() - {"nodes_per_job"})

    def settings(self, keys: Iterable[str] = ModelSettings.model_fields) -> str:
        return json.dumps(self.edition.as_json(keys), sort_keys=True)

    @property
    def file_states(self) -> str:
        return file_states([*self.model_files, *self.published_files])

    @property
    def other_file_states(self) -> str:
        return file_states(self.other_files)


def file_states(paths: Iterable[Path]) -> str:
    """Sizes and times. Snakemake alone would miss an input replaced by an older file."""
    return " ".join(f"{state.st_size}@{state.st_mtime_ns}" for state in map(Path.stat, paths))
