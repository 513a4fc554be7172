"""Which files one release holds: the table of products, with its wildcards filled in."""

import itertools
import mimetypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self
from urllib.parse import quote

from geoidforge.formats.grids.grid_formats import GRID_FORMATS, RELEASE_FORMATS
from geoidforge.model.ground_data import GROUND_KINDS, MOST_GROUND_FILES
from geoidforge.model.quantities import QUANTITIES
from geoidforge.release.products import EXTRAS, PRODUCTS, Product

GLOBAL_REGIONS = ["north_polar", "mid_latitudes", "south_polar"]
REGIONS = [*GLOBAL_REGIONS, "local"]


def file_names(*products: str) -> list[str]:
    """Return the names of some products' files without their folder, as commands write them."""
    return [Path(file.name).name for key in products for file in PRODUCTS[key].files.values()]


ESTIMATION_FILES = file_names("estimation")


def ground_files(kind: str, number: int) -> dict[str, str]:
    """Return the names of the files about one set of ground data, by what they show."""
    return {
        part: Path(file.name.format(kind=kind, number=number)).name
        for part, file in PRODUCTS["ground"].files.items()
    }


@dataclass(frozen=True)
class ReleaseFile:
    path: Path
    name: str  # within the release
    product: str  # its key in PRODUCTS
    part: str  # its key in that product's files
    wildcards: Mapping[str, object]

    @property
    def meaning(self) -> str:
        return PRODUCTS[self.product].files[self.part].meaning

    @property
    def media_type(self) -> str:
        usual = PRODUCTS[self.product].files[self.part].media_type
        if self.product != "extra":
            return usual
        # Use Python's built-in table, because the system's differs from one machine to the next.
        by_suffix = mimetypes.MimeTypes().types_map[True] | {".md": "text/markdown"}
        return by_suffix.get(self.path.suffix.lower(), usual)

    @property
    def link(self) -> str:
        return quote(self.name)

    @property
    def size(self) -> int:
        return self.path.stat().st_size


@dataclass(frozen=True)
class Contents:
    edition: str
    products: Sequence[str]  # the keys of those that are made
    grids: Mapping[str, Sequence[str]]  # the formats of each quantity
    regions: Sequence[str]
    ground: Sequence[tuple[str, int]]  # each set of ground data, by kind and number
    extras: Sequence[str] = ()  # the names of the producer's own files
    has_coefficients: bool = True

    @classmethod
    def fullest(cls, edition: str) -> Self:
        """Return everything that a release of this name could hold, whatever its settings."""
        general = [suffix for suffix, kind in GRID_FORMATS.items() if kind.holds_any_quantity]
        grids = dict.fromkeys(QUANTITIES, general) | {"geoid_height": list(RELEASE_FORMATS)}
        ground = list(itertools.product(GROUND_KINDS, range(1, MOST_GROUND_FILES + 1)))
        return cls(edition, products=list(PRODUCTS), grids=grids, regions=REGIONS, ground=ground)

    def _wildcards(self, product: Product) -> list[dict[str, object]]:
        """Return the wildcards of each job that makes a product."""
        name = next(iter(product.files.values())).name
        if suffix := product.grid_format:
            return [{"quantity": each} for each in self.grids if suffix in self.grids[each]]
        if "{region}" in name:
            return [{"region": region} for region in self.regions]
        if "{kind}" in name:
            return [{"kind": kind, "number": number} for kind, number in self.ground]
        if "{extra}" in name:
            return [{"extra": extra} for extra in self.extras]
        return [{}]

    def files(self, release: Path) -> list[ReleaseFile]:
        found = []
        for key in self.products:
            for wildcards in self._wildcards(PRODUCTS[key]):
                for part, file in PRODUCTS[key].files_made(self.has_coefficients).items():
                    name = file.name.format(edition=self.edition, **wildcards)
                    found.append(ReleaseFile(release / name, name, key, part, wildcards))
        return sorted(found, key=lambda file: file.name)

    def names(self) -> list[str]:
        """Return every file of the release but its report."""
        return [file.name for file in self.files(Path()) if file.product != "report"]

    def outdated(self, release: Path) -> list[Path]:
        """Return files left by a build with other settings, which could be taken for current."""
        others = set(self.fullest(self.edition).names()) - set(self.names())
        return [release / name for name in sorted(others) if (release / name).is_file()]


def products_at(release: Path, paths: Sequence[Path]) -> list[ReleaseFile]:
    """Look files up in the table. `release` is their folder, which has the edition's name."""
    extras = [path.name for path in paths if path.parent == release / EXTRAS]
    contents = replace(Contents.fullest(release.name), extras=extras)
    known = {file.path: file for file in contents.files(release)}
    return sorted((known[path] for path in paths), key=lambda file: file.name)
