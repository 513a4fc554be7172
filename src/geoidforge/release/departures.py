"""Where one release departs from the letter of NGA.SIG.0025. docs/departures.md has them all."""

import re
from collections.abc import Iterator, Sequence

from geoidforge.model.quantities import QUANTITIES
from geoidforge.release.contents import ReleaseFile
from geoidforge.release.provenance import ModelProvenance

Departure = tuple[str, str]  # the clause, and what the release does


def has_components(quantities: Sequence[str]) -> bool:
    return any(re.match("t_|deflection", name) for name in quantities)


def _of_the_values(origin: ModelProvenance) -> Iterator[Departure]:
    quantities = origin.settings.quantities
    if has_components(quantities):
        yield (
            "5.1.1",
            (
                "Components are along the geocentric radius, as in Table 4, and not along the "
                "ellipsoid's normal. The axes differ by up to 0.19°."
            ),
        )
    if finer := [name for name in quantities if QUANTITIES[name].unit.decimals > 3]:
        yield "5.1.5", f"These grids have more than three decimals: {', '.join(finer)}."
    yield "6.5", "The grid is to be read by a cubic spline, not by the bilinear formula."


def _of_the_coefficients(origin: ModelProvenance) -> Iterator[Departure]:
    model = origin.model
    if model.correction is None and model.conventions.uses_correction is False:
        yield "6.5.7, B.3", "There is no correction file: the model is meant to have none."
    yield (
        "Appendix B",
        (
            "The height offset and the normal field are in the header's notes, for no field holds "
            f"them. A reader that ignores the offset is {abs(model.height_offset):.6g} m off."
        ),
    )
    if model.max_degree != 2190:
        yield "B.2.2", f"The coefficients end at degree {model.max_degree}, not 2190."
    yield "Table B-3", "GM is written with an E before its exponent: the example is not ASCII."
    if model.correction:
        yield (
            "Tables B-5, B-6",
            (
                "The correction starts at degree 0 and its numbers with 0., as B.3.2 specifies and "
                "unlike the examples."
            ),
        )


def _of_the_grid(origin: ModelProvenance, has_ascii: bool) -> Iterator[Departure]:
    if has_ascii:
        yield (
            "C.3.2",
            (
                "The grid is dated by the model's release, not by the day of the build."
                if origin.model.conventions.release_date
                else "No release date was given, so the grid has the default, 01JAN01."
            ),
        )
        yield "C.3.8", "Longitudes run from −180° to 180°, as C.3.11 and C.4 say."
        yield "C.3.9 to C.3.13", "Limits have no plus sign, and the spacing no leading zero."
        yield "Table C-1", "The header has GEOID_HEIGHTS and six decimals, unlike the example."
    else:
        yield "Appendix C", "There is no ASCII grid: the format cannot hold this one."
    if (spacing := origin.grid.lattice.spacing) != 2.5:
        yield "C.4", f"The nodes are {spacing:g}′ apart, not 2.5′."


def departures(origin: ModelProvenance, files: Sequence[ReleaseFile]) -> list[Departure]:
    has_ascii = any(file.product == "grid_txt" for file in files)
    return [
        *_of_the_values(origin),
        *_of_the_coefficients(origin),
        *_of_the_grid(origin, has_ascii),
    ]
