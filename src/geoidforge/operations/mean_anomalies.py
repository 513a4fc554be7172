"""From a list of gravity stations and a terrain model to the table of block means."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.editions.cache import cached_model
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.errors import InputError, notice
from geoidforge.evaluation.ground_comparison import free_air_anomalies
from geoidforge.evaluation.ground_doubts import refuse_other_units
from geoidforge.fitting.gravity_means import LEAST_COVERAGE, BlockGrid, GravityMeans, gravity_means
from geoidforge.fitting.gravity_stations import PLATE, Stations
from geoidforge.formats.heights.terrain_files import terrain_files
from geoidforge.formats.heights.terrain_means import open_terrain
from geoidforge.formats.tables.block_means import write_block_means
from geoidforge.formats.text.unpack import require_readable
from geoidforge.grid.blocks import Blocks
from geoidforge.model.ground_data import GroundPoints
from geoidforge.model.quantities import GRAVITY_ANOMALY
from geoidforge.release.ground_section import read_ground
from geoidforge.support.arrays import Floats
from geoidforge.support.blas_threads import one_blas_thread
from geoidforge.support.inputs import note_inputs, refuse_overwriting
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis.means import block_means
from geoidforge.wgs84.ellipsoid import WGS84

_FINEST, _COARSEST = 1, 300  # minutes
_LEAST_TERRAIN_ERROR = 5.0  # metres
_DEEPEST, _HIGHEST = -11_000, 9_000  # metres
_LARGEST_MEAN = 900  # mGal
_LISTED = 10  # blunders, in the notice
_FEW_BLOCKS = 10
_BLOCKS_COMPARED, _LARGEST_MISS = 100, 50  # mGal


@dataclass(frozen=True)
class MeansRequest:
    gravity: Path
    terrain: Path
    options: GroundOptions
    spacing: float = 60  # minutes
    reach: float | None = None  # km
    terrain_error: float | None = None  # metres


@dataclass(frozen=True)
class MeansSummary:
    stations: int
    blocks: int
    gaps: int  # blocks that have stations, and no mean
    median_sigma: float  # mGal
    terrain_error: float  # metres


def _check(request: MeansRequest, output: Path) -> None:
    spacing = request.spacing
    if not _FINEST <= spacing <= _COARSEST or abs(math.remainder(5400, spacing)) > 1e-6:
        raise InputError(
            f"--spacing is {spacing:g}, but must be {_FINEST} to {_COARSEST} minutes and divide 90 "
            "degrees into whole blocks, as 5, 15, 30 and 60 do."
        )
    if request.reach is not None and not 0 < request.reach <= 500:
        raise InputError("--reach is a distance of up to 500 km.")
    if request.terrain_error is not None and not 0 <= request.terrain_error <= 1000:
        raise InputError("--terrain-error is a number of metres, from 0 to 1000.")
    if output.suffix.lower() != ".csv":
        raise InputError(f"{output}: the means are written as CSV, so its name must end in .csv.")
    require_readable(request.terrain)
    note_inputs(request.gravity, *terrain_files(request.terrain))
    refuse_overwriting([output])


def _stations_of(points: GroundPoints, options: GroundOptions) -> Stations:
    refuse_other_units(points)
    free_air, _ = free_air_anomalies(points, WGS84, options.atmosphere)
    stations = Stations(
        points.latitude, points.longitude, points.values["levelled_height"], free_air
    )
    if len(lines := points.lines[stations.are_blunders]):
        listed = ", ".join(map(str, lines[:_LISTED])) + (
            " and more" if lines[_LISTED:].size else ""
        )
        notice(
            f"{points.label}: {len(lines):,} of the stations are far from their neighbours, "
            f"and are left out as blunders. Their lines are {listed}."
        )
    return stations


def _require_means(found: GravityMeans, request: MeansRequest, reach: float) -> None:
    if not found.is_covered.any():
        raise InputError(
            f"{request.gravity}: no block has a station within {reach:.3g} km of "
            f"{LEAST_COVERAGE:.0%} of its area. Give a smaller --spacing for a small survey, or a "
            "larger --reach for a sparse one."
        )
    lacking = found.is_covered & np.isnan(found.values)
    if not lacking.any():
        return
    south, west = found.blocks.south[lacking][0], found.blocks.west[lacking][0]
    fault = (
        f"{request.terrain} lacks heights in {lacking.sum():,} of the blocks that have enough "
        f"stations, the first with its south-west corner at latitude {south:g}, longitude {west:g}."
    )
    advice = "It must cover each block whole, with 0 or depths at sea."
    if lacking.sum() == found.is_covered.sum():
        raise InputError(f"{fault} {advice} Are the stations' latitudes and longitudes swapped?")
    notice(f"{fault} They are gaps. {advice}")


def _require_same_ground(stations: Floats, terrain: Floats, request: MeansRequest) -> None:
    """Each has a height for each block. Stations lie in valleys, so they may well be the lower."""
    said = (
        f"the stations of {request.gravity} are about {np.median(stations):,.0f} m high, where "
        f"{request.terrain} has about {np.median(terrain):,.0f} m."
    )
    above = np.median(stations - terrain)
    if above > 50 and np.median(stations) > 2 * np.median(terrain):
        raise InputError(
            f"{said} If their heights are in feet, give --height-unit ft or usft. Else check that "
            "they are on the ground, that latitude and longitude are not swapped, and that the "
            "terrain is in metres."
        )
    is_all_lower = len(stations) >= 5 and np.mean(stations < 0.45 * terrain) >= 0.9
    if (is_all_lower and above < -50) or terrain.max() > _HIGHEST or terrain.min() < _DEEPEST:
        raise InputError(
            f"{said} The terrain must be in metres, with its gaps declared: is it in feet?"
        )
    if np.median(np.abs(stations - terrain)) > 150:
        notice(f"{said} Check both: each 10 m of error in the terrain puts 1.1 mGal into a mean.")


def _terrain_error(stations: Floats, terrain: Floats) -> float:
    """Valleys put stations below the terrain's mean. Only its error puts them above it.

    That error is taken to be as often of the other sign, hence the 2. A few blocks may all have
    that other sign, so there the whole difference counts.
    """
    above = stations - terrain
    squares = above**2 if len(above) < _FEW_BLOCKS else 2 * np.maximum(above, 0) ** 2
    return max(_LEAST_TERRAIN_ERROR, float(np.sqrt(squares.mean())))


def _notice_other_anomalies(blocks: Blocks, values: Floats, path: Path) -> None:
    """Unlike observed gravity, anomalies do not show their kind or their unit by their size."""
    some = slice(None, None, len(values) // _BLOCKS_COMPARED + 1)
    sample = Blocks(*(limits[some] for limits in vars(blocks).values()))
    modelled = block_means(
        cached_model(Configuration.read().edition("EGM96")), GRAVITY_ANOMALY, sample
    )
    miss, size, usual = (
        np.median(np.abs(each)) for each in (values[some] - modelled, values[some], modelled)
    )
    if miss > _LARGEST_MISS or size < usual / 10:
        notice(
            f"the means from {path} differ from EGM96's by about {miss:,.0f} mGal. Check that its "
            "anomalies are free-air and not Bouguer ones. If they are not in mGal, give "
            "--gravity-unit."
        )


def write_means(request: MeansRequest, output: Path) -> MeansSummary:
    _check(request, output)
    points = read_ground("gravity", request.gravity, request.options).points
    stations, grid = _stations_of(points, request.options), BlockGrid(request.spacing)
    reach = request.reach or grid.usual_reach
    # On one thread, the last digits are the same everywhere. The matrices are too small for more.
    with open_terrain(request.terrain) as terrain, one_blas_thread(), using_cores(1):
        found = gravity_means(stations, terrain, grid, reach)
    _require_means(found, request, reach)
    known = np.isfinite(found.values)
    heights = found.station_heights[known], found.terrain_at_stations[known]
    _require_same_ground(*heights, request)
    if np.abs(found.values[known]).max() > _LARGEST_MEAN:
        raise InputError(
            f"{request.gravity} gives a mean of over {_LARGEST_MEAN} mGal, which the Earth has "
            "nowhere. Check its units, and that latitude and longitude are not swapped."
        )
    terrain_error = request.terrain_error
    if terrain_error is None:
        terrain_error = _terrain_error(*heights)
    sigmas = np.hypot(found.prediction_sigmas[known], PLATE * terrain_error)
    blocks = Blocks(*(limits[known] for limits in vars(found.blocks).values()))
    if "gravity" not in points.values:
        _notice_other_anomalies(blocks, found.values[known], request.gravity)
    write_block_means(blocks, found.values[known], GRAVITY_ANOMALY, output, sigmas)
    return MeansSummary(
        stations=len(stations.height),
        blocks=len(blocks),
        gaps=int((~known).sum()),
        median_sigma=float(np.median(sigmas)),
        terrain_error=terrain_error,
    )
