"""What the rules need to know before any of them runs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from geoidforge.checks.suite_files import read_suite
from geoidforge.editions.edition import Edition
from geoidforge.editions.model_files import model_files
from geoidforge.editions.model_outline import outline_of
from geoidforge.editions.model_sources import (
    FromArchive,
    FromEstimate,
)
from geoidforge.editions.settings import EditionSettings
from geoidforge.editions.source_grid import files_of_grid, with_terms_of_source
from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.grid_formats import OPTIONAL_FORMATS, RELEASE_FORMATS, WITH_SUBGRIDS
from geoidforge.formats.models.model_formats import Outline, outline
from geoidforge.formats.text.unpack import require_readable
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
from geoidforge.pipeline.planned_nodes import PlannedNodes, nodes_of_grid
from geoidforge.release.contents import GLOBAL_REGIONS, Contents
from geoidforge.release.products import PRODUCTS, Circumstances


class Plan:
    """One edition's inputs and products. Making a plan refuses what can be seen to be wrong."""

    def __init__(self, edition: Edition, widen: bool = False) -> None:
        """Move bounds outward to nodes: always with `widen`, else if the spacing requires it."""
        self.edition, self.name, settings = edition, str(edition.name), edition.settings
        self.grid_files = files_of_grid(settings.grid) if settings.grid else []
        for path in (*model_files(edition), *settings.other_files):
            if path not in edition.downloads:
                require_readable(path)
        for path in settings.suites:
            read_suite(path)
        source = edition.coefficients
        self.data_sets = source.observations.data_sets if isinstance(source, FromEstimate) else []
        self.archived_estimation = (
            source.estimation_files if isinstance(source, FromArchive) else []
        )
        self.solved_degree, whole = settings.estimated_degrees() if self.data_sets else (0, 0)
        model = Outline(0)
        if edition.model_edition:
            model = outline_of(edition.model_edition, not settings.spacing, whole)
        self.degree = model.degree
        self.nodes = (
            self._nodes_of_model(widen) if edition.has_coefficients else nodes_of_grid(edition)
        )
        self.lattice, self.valid_area = self.nodes.lattice, self.nodes.valid_area
        self.has_ascii = self.nodes.has_ascii
        if self.nodes.attribution:
            self.edition = with_terms_of_source(edition, self.nodes.attribution)
        self.is_global = self.lattice.is_global and not self.valid_area
        self.quantities = [name for name in settings.quantities if name != "geoid_height"]
        standard = ["txt", "nc"] if self.has_ascii else ["nc"]
        circumstances = Circumstances(
            settings,
            has_coefficients=edition.has_coefficients,
            has_correction=edition.has_coefficients and model.has_correction,
            is_estimated=bool(self.data_sets or self.archived_estimation),
        )
        self.extras = {path.name: path for path in settings.extra_files}
        self.contents = Contents(
            self.name,
            products=[key for key, product in PRODUCTS.items() if product.when(circumstances)],
            grids={"geoid_height": standard + self._other_formats()}
            | dict.fromkeys(self.quantities, standard),
            regions=GLOBAL_REGIONS if self.is_global else ["local"],
            ground=list(settings.evaluation.ground_files),
            extras=list(self.extras),
            has_coefficients=edition.has_coefficients,
        )

    @property
    def band_count(self) -> int:
        """How many jobs share a grid; 0 where one job makes it whole."""
        nodes = self.lattice.rows * self.lattice.columns
        count = math.ceil(nodes / self.edition.settings.nodes_per_job)
        return min(count, self.lattice.rows, 1000) if count > 1 else 0

    def _nodes_of_model(self, widen: bool) -> PlannedNodes:
        with self._setting("spacing"):
            spacing = self.edition.settings.spacing or self._default_spacing()
            self._widen_bounds(spacing, widen)
            valid = Lattice.from_spacing(spacing, self.edition.settings.bounds)
            lattice, area = valid.padded(MARGIN)
            has_ascii = lattice.east <= 180 + 1e-9
            if has_ascii:
                RELEASE_FORMATS["txt"].check(lattice)
        return PlannedNodes(lattice, None if valid.is_global else area, has_ascii)

    def _default_spacing(self) -> float:
        degree, path = self.degree, self.edition.correction_file
        if path and path not in self.edition.downloads:
            # The correction is small, so size the grid for half its degree.
            own = outline(path, is_correction=True).degree
            degree = max(degree, min(own, self.edition.settings.max_degree or own) // 2)
        return default_spacing(degree)

    def _widen_bounds(self, spacing: float, always: bool) -> None:
        if not (given := self.edition.settings.bounds):
            return
        north, south, west, east = checked_bounds(given)
        if always or not (divides(spacing, north - south) and divides(spacing, east - west)):
            bounds = widened(given, spacing)
            if math.dist(bounds, given) > 2 * DEGREE_TOLERANCE:
                notice(
                    f"the bounds of {self.name} are widened to nodes {spacing:g} minutes apart: "
                    f"{describe_bounds(bounds)}."
                )
            self.edition = self.edition.overridden(EditionSettings(bounds=list(bounds)))

    def _other_formats(self) -> list[str]:
        wanted, has_model = self.edition.settings.grid_formats, self.edition.has_coefficients
        # The delivered program and the calculator read GTX, unless they have a model's Appendix C.
        suffixes = [] if self.has_ascii and has_model else ["gtx"]
        usual = [
            suffix
            for suffix in OPTIONAL_FORMATS
            if RELEASE_FORMATS[suffix].is_default_for_models or not has_model
        ]
        for suffix in usual if wanted is None else wanted:
            try:
                with self._setting("grid_formats"):
                    if suffix == WITH_SUBGRIDS and not has_model:
                        raise InputError("proj needs a model for its subgrids. Use tif for PROJ.")
                    RELEASE_FORMATS[suffix].check(self.lattice, has_gaps=self.nodes.has_gaps)
                suffixes.append(suffix)
            except InputError:
                if wanted:
                    raise
        return list(dict.fromkeys(suffixes))

    @contextmanager
    def _setting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"editions.{self.name}.{key}: {error}") from None
