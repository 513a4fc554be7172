"""Geoid heights from this release, in metres. Needs only NumPy, and Python 3.8 or later.

USER_GUIDE.html describes the command, and PROGRAMMERS_GUIDE.html the functions and the formulas.
"""

from __future__ import annotations

import argparse
import re
import struct
import sys
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray


class Nodes(NamedTuple):
    """Where a grid's nodes are, in degrees. This is also the header of a GTX file."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int

    @property
    def north(self) -> float:
        return self.south + (self.rows - 1) * self.latitude_step

    @property
    def east(self) -> float:
        return self.west + (self.columns - 1) * self.longitude_step

    @property
    def period(self) -> int:
        """The columns in 360 degrees, or 0 unless the grid goes round the globe.

        Its last column then either repeats the first, or is one step short of it.
        """
        for count in (self.columns - 1, self.columns):
            if abs(count * self.longitude_step - 360) < DEGREE_TOLERANCE:
                return count
        return 0


# This release. These five were filled in when it was built.
METHOD = "spline"  # between the nodes: "spline" or "bilinear"
AREA = (90.0, -90.0, -180.0, 180.0)  # where it is valid: north, south, west and east
NODES = Nodes(-90.0, -180.0, 0.25, 0.25, 721, 1441)
GRID_SUFFIX = "txt"  # of the grid that `grid` reads
HAS_COEFFICIENTS = True

RELEASE = Path(__file__).resolve().parents[1]
WINDOW = 20  # nodes each way for the spline; a node's weight falls by a factor of 3.7 a cell
GAP = np.float32(-88.8888)  # GTX's mark for a node without a value
LARGEST_HEIGHT = 1000  # metres; a node beyond this is damage
DEGREE_TOLERANCE = 1.1e-6  # Limits are often rounded to six decimals.
TOLERANCE = 0.0001  # metres, for the test points


def find(folder: str, ending: str) -> Path:
    """Return a file of the release. Hidden ones are what some systems leave beside a copy."""
    paths = [path for path in (RELEASE / folder).glob(f"*_{ending}") if path.name[0] != "."]
    if len(paths) != 1:
        raise ValueError(f"{RELEASE / folder} must have one file *_{ending}, and has {len(paths)}")
    return paths[0]


def checked_positions(latitude: Any, longitude: Any) -> tuple[ndarray, ndarray]:
    """Return both as arrays of one shape. Refuse what is no position on the globe."""
    if np.iscomplexobj(latitude) or np.iscomplexobj(longitude):
        raise ValueError("latitudes and longitudes must be real numbers")
    try:
        # A masked value becomes NaN, so that the number under the mask is not used.
        latitude = np.ma.asarray(latitude, float).filled(np.nan)
        longitude = np.ma.asarray(longitude, float).filled(np.nan)
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
    except (TypeError, ValueError) as error:
        raise ValueError(f"positions must be numbers, in matching shapes: {error}") from None
    is_sound = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    fault = "is no position: its latitude is outside -90 to 90, or its longitude -360 to 360"
    refuse(~is_sound, latitude, longitude, fault)
    return latitude, longitude


def refuse(is_bad: ndarray, latitude: ndarray, longitude: ndarray, fault: str) -> None:
    if is_bad.any():
        first = int(np.argmax(is_bad))
        which = f" (point {first + 1} of {is_bad.size})" if is_bad.size > 1 else ""
        raise ValueError(f"{latitude.flat[first]:.9g}, {longitude.flat[first]:.9g}{which} {fault}")


def batches(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


# ---- The grid method ----
#
# A height is a weighted sum of the nodes in a window around the point. A node's weight is that of
# its row times that of its column, and the methods differ only in those weights.


def check_header(path: Path, south: float, west: float, north: float, east: float) -> None:
    own = NODES.south, NODES.west, NODES.north, NODES.east
    if not np.allclose((south, west, north, east), own, rtol=0, atol=DEGREE_TOLERANCE):
        raise ValueError(f"{path} is damaged, or is another release's: its limits differ")


class GtxFile:
    """A GTX grid. The system reads the parts of `values` that are used."""

    def __init__(self, path: Path) -> None:
        if path.stat().st_size != 40 + 4 * NODES.rows * NODES.columns:
            raise ValueError(f"{path} is damaged, or is another release's: its size differs")
        with path.open("rb") as stream:
            stated = Nodes(*struct.unpack(">4d2i", stream.read(40)))
        check_header(path, stated.south, stated.west, stated.north, stated.east)
        self.values = np.asarray(np.memmap(path, ">f4", "r", offset=40))

    def load(self, rows: ndarray) -> None:
        """Nothing has to be parsed."""


class TextFile:
    """An Appendix C grid. A row is parsed into `values` when it is first needed."""

    def __init__(self, path: Path) -> None:
        with path.open("rb", buffering=1 << 20) as lines:
            header, _notes = lines.readline(), lines.readline()
            self.starts = lines.tell() + np.cumsum([0, *map(len, lines)])
        try:
            north, south, west, east, _spacing = map(float, header.split()[8:])
        except ValueError:
            raise ValueError(f"{path} does not begin with the header of a grid") from None
        check_header(path, south, west, north, east)
        if len(self.starts) != NODES.rows + 1:
            raise ValueError(f"{path} does not have the {NODES.rows} rows that its header implies")
        self.path = path
        self.values = np.empty(NODES.rows * NODES.columns, np.float32)
        self.is_loaded = np.zeros(NODES.rows, bool)

    def load(self, rows: ndarray) -> None:
        """Rows are counted from the south, as in GTX. The file begins in the north."""
        for row in np.unique(rows[~self.is_loaded[rows]]):
            self.values.reshape(NODES.rows, -1)[row] = self.parse(NODES.rows - 1 - row)
            self.is_loaded[row] = True

    def parse(self, index: int) -> ndarray:
        with self.path.open("rb") as stream:
            stream.seek(self.starts[index])
            line = stream.read(self.starts[index + 1] - self.starts[index]).strip()
        try:
            if not re.search(rb"\.\d{3}$", line[-4:]):
                raise ValueError("the last number is cut short")
            return np.loadtxt([line.decode("ascii")]).reshape(NODES.columns)
        except ValueError:
            fault = f"not {NODES.columns} whole values"
            raise ValueError(f"{self.path}, line {index + 3}: {fault}") from None


def curvature_weights(count: int) -> ndarray:
    """Return each node's weight in the spline's second derivative M, in a row for each M[k]."""
    equations, differences = np.zeros((2, count, count))
    for k in range(1, count - 1):
        equations[k, k - 1 : k + 2] = 1 / 6, 4 / 6, 1 / 6
        differences[k, k - 1 : k + 2] = 1, -2, 1
    # The ends are "not-a-knot": M is linear over the first two cells, and over the last two.
    equations[0, :3] = equations[-1, -3:] = 1, -2, 1
    return np.linalg.solve(equations, differences)


class Axis:
    """The rows or the columns that a window can have: from `lowest` to `highest`."""

    def __init__(self, lowest: int, highest: int) -> None:
        self.lowest, self.highest = lowest, highest
        self.count = min(WINDOW if METHOD == "spline" else 2, highest - lowest + 1)
        self.curvature = curvature_weights(self.count) if METHOD == "spline" else None

    def window(self, position: ndarray) -> tuple[ndarray, ndarray]:
        """Return the nodes around each position, which is in cells, and their weights."""
        cell = np.minimum(position.astype(np.intp), self.highest - 1)
        first = np.clip(cell + 1 - self.count // 2, self.lowest, self.highest + 1 - self.count)
        t = (position - cell)[:, None]
        # A point on a line of nodes needs no others, even after rounding. They may be gaps.
        t[t < 1e-9], t[t > 1 - 1e-9] = 0, 1
        s, k, node = 1 - t, cell - first, np.eye(self.count)
        weights = s * node[k] + t * node[k + 1]
        if self.curvature is not None:
            weights += (s**3 - s) / 6 * self.curvature[k] + (t**3 - t) / 6 * self.curvature[k + 1]
        return first[:, None] + np.arange(self.count), weights


def east_of(west: float, longitude: ndarray) -> ndarray:
    """Return degrees east of a meridian, from just below 0 to just below 360."""
    return (longitude - west + DEGREE_TOLERANCE) % 360 - DEGREE_TOLERANCE


def is_in_area(latitude: ndarray, longitude: ndarray) -> ndarray:
    north, south, west, east = AREA
    return (
        (latitude <= north + DEGREE_TOLERANCE)
        & (latitude >= south - DEGREE_TOLERANCE)
        & (east_of(west, longitude) <= east - west + DEGREE_TOLERANCE)
    )


class Grid:
    """This release's grid, opened once. `suffix` chooses its file: "txt" or "gtx"."""

    def __init__(self, suffix: str = GRID_SUFFIX) -> None:
        if suffix not in ("txt", "gtx"):
            raise ValueError(f'the suffix must be "txt" or "gtx", not {suffix!r}')
        self.path = find("grids", f"geoid_height.{suffix}")
        self.file = TextFile(self.path) if suffix == "txt" else GtxFile(self.path)
        self.period = NODES.period
        self.last_column = self.period or NODES.columns - 1
        past_the_ends = WINDOW if self.period else 0
        self.columns = Axis(-past_the_ends, self.last_column + past_the_ends)

        # A meridian goes on over a pole, if the grid has columns half a turn away.
        last_row = NODES.rows - 1
        has_opposites = self.period > 0 and self.period % 2 == 0
        has_south_pole = has_opposites and NODES.south < -90 + DEGREE_TOLERANCE
        has_north_pole = has_opposites and NODES.north > 90 - DEGREE_TOLERANCE
        past_a_pole = WINDOW if has_south_pole and has_north_pole else last_row
        self.rows = Axis(
            -past_a_pole if has_south_pole else 0,
            last_row + past_a_pole if has_north_pole else last_row,
        )

    def heights(self, latitude: Any, longitude: Any, strict: bool = True) -> Any:
        """Return N in metres. Unless `strict`, a point outside or in a gap gets NaN."""
        latitude, longitude = checked_positions(latitude, longitude)
        is_inside = is_in_area(latitude, longitude)
        if strict:
            refuse(~is_inside, latitude, longitude, "is outside the area of the grid")
        y = (latitude[is_inside] - NODES.south) / NODES.latitude_step
        x = east_of(NODES.west, longitude[is_inside]) / NODES.longitude_step
        y, x = np.clip(y, 0, NODES.rows - 1), np.clip(x, 0, self.last_column)
        # Small batches, from south to north, keep the nodes in the processor's cache.
        inside, order = np.empty(len(y)), np.argsort(y)
        for batch in batches(len(y), 256):
            some = order[batch]
            inside[some] = self.interpolate(y[some], x[some])
        heights = np.full(latitude.shape, np.nan)
        heights[is_inside] = inside
        if strict:
            refuse(
                np.isnan(heights), latitude, longitude, "is in a gap, where the grid has no value"
            )
        return heights[()]  # a number for a number

    def interpolate(self, y: ndarray, x: ndarray) -> ndarray:
        """Take positions in cells from the south-west node."""
        rows, row_weights = self.rows.window(y)
        columns, column_weights = self.columns.window(x)
        nodes = self.nodes(rows, columns)
        if not np.abs(nodes).max() <= LARGEST_HEIGHT:
            raise ValueError(f"{self.path} is damaged: it has a node that is no geoid height")
        heights = (row_weights[:, None, :] @ nodes @ column_weights[:, :, None]).ravel()
        is_gap = nodes == GAP
        if is_gap.any():
            has_weight = row_weights[:, :, None] * column_weights[:, None, :] != 0
            heights[(is_gap & has_weight).any(axis=(1, 2))] = np.nan
        return heights

    def nodes(self, rows: ndarray, columns: ndarray) -> ndarray:
        """Return values [point, row, column], going on over the poles and round the globe."""
        last_row, period = NODES.rows - 1, self.period
        rows = rows % (2 * last_row)
        is_past_pole = rows > last_row
        rows = np.where(is_past_pole, 2 * last_row - rows, rows)
        columns = (columns % period if period else columns)[:, None, :]
        if is_past_pole.any():
            columns = np.where(is_past_pole[:, :, None], (columns + period // 2) % period, columns)
        self.file.load(rows)
        return self.file.values.take(rows[:, :, None] * NODES.columns + columns).astype(float)


@lru_cache(maxsize=None)  # noqa: UP033 (Python 3.8 has no functools.cache)
def open_grid() -> Grid:
    return Grid()


def grid(latitude: Any, longitude: Any, strict: bool = True) -> Any:
    """Return N in metres from the grid, for degrees as numbers or arrays.

    A point outside the area or in a gap raises ValueError, or gets NaN if `strict` is false.
    """
    return open_grid().heights(latitude, longitude, strict)


# ---- The harmonic method, for a release that has coefficients ----


def stated(header: str, key: str, default: float | None = None) -> float:
    if found := re.search(rf"\s{key}[ =]+([-+.\dEe]+)", header):
        return float(found[1])
    if default is None:
        raise ValueError(f"the header of a coefficient file has no {key}")
    return default


def read_coefficients(path: Path, first_degree: int) -> tuple[str, ndarray]:
    """Return an Appendix B file's header, and its values indexed [C or S, degree, order]."""
    with path.open(encoding="ascii") as lines:
        header = ""
        for line in lines:
            if line.startswith("end_of_head"):
                break
            header += line
        columns = [("n", int), ("m", int), ("C", float), ("S", float)]
        try:
            n, m, c, s = np.loadtxt(lines, columns, usecols=range(4), ndmin=1, unpack=True)
        except (ValueError, IndexError) as error:
            raise ValueError(f"{path} is damaged: {error}") from None
    degree = int(stated(header, "max_degree"))
    fault = f"{path} does not have the rows of degree {degree}"
    is_in_range = (first_degree <= n) & (n <= degree) & (m >= 0) & (m <= n)
    if len(n) != sum(range(first_degree + 1, degree + 2)) or not is_in_range.all():
        raise ValueError(fault)
    values = np.zeros((2, degree + 1, degree + 1))
    values[:, n, m] = c, s
    if np.bincount(n * (degree + 1) + m).max() > 1 or not np.isfinite(values).all():
        raise ValueError(fault)
    return header, values


class NormalField:
    """The level ellipsoid, from the four parameters in a coefficient file's header."""

    def __init__(self, header: str) -> None:
        a, f = stated(header, "semimajor_axis"), stated(header, "flattening")
        gm, omega = stated(header, "gm"), stated(header, "angular_velocity")
        b = a * (1 - f)
        e2 = f * (2 - f)  # the first eccentricity, squared
        ep = np.sqrt(e2) / (1 - f)  # the second eccentricity
        mu = omega**2 * a**2 * b / gm
        q0 = ((1 + 3 / ep**2) * np.arctan(ep) - 3 / ep) / 2
        q1 = 3 * (1 + 1 / ep**2) * (1 - np.arctan(ep) / ep) - 1
        self.a, self.b, self.e2, self.gm = a, b, e2, gm
        self.j2 = e2 / 3 * (1 - 2 * mu * ep / (15 * q0))
        self.at_equator = gm / (a * b) * (1 - mu - mu * ep * q1 / (6 * q0))
        self.at_pole = gm / a**2 * (1 + mu * ep * q1 / (3 * q0))

    def zonal(self, k: int, gm: float, radius: float) -> float:
        """Return its normalized coefficient of degree 2k, for a model's GM and radius."""
        j = -3 * (-self.e2) ** k * (1 - k + 5 * k * self.j2 / self.e2) / ((2 * k + 1) * (2 * k + 3))
        return -j / np.sqrt(4 * k + 1) * self.gm / gm * (self.a / radius) ** (2 * k)

    def on_surface(self, latitude: ndarray) -> tuple[ndarray, ndarray, ndarray]:
        """Return Somigliana's gravity, and the geocentric radius and colatitude. In radians."""
        a, b, cos, sin = self.a, self.b, np.cos(latitude), np.sin(latitude)
        root = np.hypot(a * cos, b * sin)
        gravity = (a * self.at_equator * cos**2 + b * self.at_pole * sin**2) / root
        x, z = a**2 * cos / root, b**2 * sin / root
        return gravity, np.hypot(x, z), np.arctan2(x, z)


def series(values: ndarray, ratio: ndarray, colatitude: ndarray, longitude: ndarray) -> ndarray:
    """Return the sum of ratio^n (C cos m lon + S sin m lon) P_nm(cos colatitude) at each point.

    Arrays are indexed [order, point], and all orders go up a degree together. P_nm has the factor
    sin^m of the colatitude, which would underflow. So p is P_nm / exp(scale).
    """
    degree = values.shape[1] - 1
    orders = np.arange(degree + 1.0)[:, None]
    scale = orders * np.log(np.maximum(np.sin(colatitude), 1e-300))
    p, previous, cosine_sums, sine_sums = np.zeros((4, *scale.shape))
    sectoral, cos_colatitude = 1.0, np.cos(colatitude)
    for n in range(degree + 1):
        if n > 0:
            span = n**2 - orders[:n] ** 2
            a = np.sqrt((4 * n**2 - 1) / span)
            b = np.sqrt((2 * n + 1) * (span - 2 * n + 1) / (abs(2 * n - 3) * span))
            # a cos p - b previous takes the place of previous, and then the two change names.
            previous[:n] *= -b
            previous[:n] += a * cos_colatitude * p[:n]
            p, previous = previous, p
            sectoral *= np.sqrt(3 if n == 1 else (2 * n + 1) / (2 * n))
        p[n] = sectoral
        term = p[: n + 1] * ratio**n
        cosine_sums[: n + 1] += values[0, n, : n + 1, None] * term
        sine_sums[: n + 1] += values[1, n, : n + 1, None] * term
        if n % 16 == 0:  # In so few degrees, p cannot grow from 1e100 until it overflows.
            is_large = np.abs(p) + np.abs(previous) > 1e100
            for scaled in (p, previous, cosine_sums, sine_sums):
                scaled[is_large] /= 1e100
            scale[is_large] += np.log(1e100)
    angle = orders * longitude
    return (np.exp(scale) * (cosine_sums * np.cos(angle) + sine_sums * np.sin(angle))).sum(axis=0)


class Model:
    """This release's coefficients, read once."""

    def __init__(self) -> None:
        if not HAS_COEFFICIENTS:
            raise ValueError("this release is a grid without coefficients: use the grid method")
        header, self.potential = read_coefficients(find("coefficients", "coefficients.txt"), 2)
        self.gm, self.radius = stated(header, "earth_gravity_constant"), stated(header, "radius")
        self.offset = stated(header, "height_offset", 0.0)
        self.normal = NormalField(header)
        degree = self.potential.shape[1] - 1
        for k in range(1, min(10, degree // 2) + 1):
            self.potential[0, 2 * k, 0] -= self.normal.zonal(k, self.gm, self.radius)
        self.correction = None
        if "uses_correction = yes" in header:
            _, self.correction = read_coefficients(find("coefficients", "correction.txt"), 0)

    def heights(self, latitude: ndarray, longitude: ndarray) -> ndarray:
        """Return N = T / gamma + offset + correction. Positions are in radians."""
        gamma, r, colatitude = self.normal.on_surface(latitude)
        potential = self.gm / r * series(self.potential, self.radius / r, colatitude, longitude)
        heights = potential / gamma + self.offset
        if self.correction is not None:
            heights += series(self.correction, np.ones(len(r)), colatitude, longitude)
        return heights


@lru_cache(maxsize=None)  # noqa: UP033
def open_model() -> Model:
    return Model()


def harmonic(latitude: Any, longitude: Any) -> Any:
    """Return N in metres from the coefficients, for degrees as numbers or arrays."""
    latitude, longitude = checked_positions(latitude, longitude)
    model, heights = open_model(), np.empty(latitude.size)
    phi, lam = np.radians(latitude.ravel()), np.radians(longitude.ravel())
    for some in batches(len(heights), 64):
        heights[some] = model.heights(phi[some], lam[some])
    return heights.reshape(latitude.shape)[()]


# ---- The command ----

METHODS: dict[str, Any] = {"grid": grid, "harmonic": harmonic}


def run_tests() -> bool:
    points = np.genfromtxt(Path(__file__).with_name("test_points.csv"), delimiter=",", names=True)
    points, passed = np.atleast_1d(points), True
    for name in ("grid", "harmonic") if HAS_COEFFICIENTS else ("grid",):
        errors = np.abs(METHODS[name](points["latitude"], points["longitude"]) - points[name])
        worst = points[np.argmax(errors)]
        print(f"{name}: largest difference {errors.max():.6f} m at {worst[0]} {worst[1]}")
        passed = passed and errors.max() <= TOLERANCE
    print("passed" if passed else "FAILED")
    return passed


def read_points(name: str) -> ndarray:
    """Take a latitude and a longitude from each line. Anything else might be another layout."""
    points = []
    for number, line in enumerate(Path(name).read_text(encoding="utf-8-sig").splitlines(), 1):
        cells = [cell.strip(' "') for cell in (line.split(",") if "," in line else line.split())]
        is_header = re.fullmatch(
            r"lat(itude)? lon(g|gitude)?", " ".join(cells).lstrip("# ").lower()
        )
        if not cells or is_header or (line.startswith("#") and not re.match(r"(?i)# *lon", line)):
            continue
        if len(cells) != 2 or not all(
            re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", c) for c in cells
        ):
            raise ValueError(
                f"{name}, line {number}: each line must have just a latitude and then a longitude, "
                "in decimal degrees with a point, and a header must be latitude,longitude"
            )
        points.append([float(cell) for cell in cells])
    if not points:
        raise ValueError(f"{name} has no points")
    return np.array(points)


def rounded(degrees: float) -> Decimal:
    """Keep five decimals. A typed 5 after them rounds up, and zero has no minus sign."""
    return Decimal(f"{degrees:.11f}").quantize(Decimal("0.00001"), ROUND_HALF_UP) + 0


def main() -> int:
    parser = argparse.ArgumentParser(description="Print geoid heights in metres.")
    parser.add_argument("point", nargs="*", type=float, help="latitude and longitude, in degrees")
    parser.add_argument("--points", help="a file with a latitude and a longitude on each line")
    parser.add_argument("--method", choices=METHODS, default="grid")
    parser.add_argument("--test", action="store_true", help="compute the test points")
    given = parser.parse_args()
    if given.test:
        return 0 if run_tests() else 1
    if len(given.point) != (0 if given.points else 2):
        parser.error("give a latitude and a longitude, or --points")
    points = read_points(given.points) if given.points else np.array([given.point])
    for point, height in zip(points, METHODS[given.method](*points.T)):  # noqa: B905
        longitude = point[1] if abs(point[1]) <= 180 else (point[1] + 180) % 360 - 180
        print(f"{rounded(point[0]):+09f} {rounded(longitude):+010f} {round(height, 3) + 0.0:.3f}")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
