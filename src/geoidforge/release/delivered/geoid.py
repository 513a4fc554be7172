"""Geoid heights from this release, by both methods of NGA.SIG.0025 6.5. Needs only NumPy.

python geoid.py 38.628155 -90.220845
python geoid.py --method harmonic --points points.csv
python geoid.py --test
"""

from __future__ import annotations

import argparse
import re
import sys
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import numpy as np
from numpy import ndarray

RELEASE = Path(__file__).resolve().parents[1]
MARGIN = 16  # nodes on each side of a cell; a node's pull on the spline fades by 0.27 a cell
TOLERANCE = 0.0001  # metres, for the test points


def find(pattern: str) -> Path | None:
    return next((p for p in sorted(RELEASE.glob(pattern)) if not p.name.startswith(".")), None)


def read_coefficients(path: Path | None, first_degree: int) -> tuple[str, ndarray]:
    """Return an Appendix B file's header, and its values indexed [C or S, degree, order]."""
    if path is None:
        raise ValueError(f"a coefficient file is missing from {RELEASE / 'coefficients'}")
    with path.open(encoding="ascii") as lines:
        header = ""
        for line in lines:
            if line.startswith("end_of_head"):
                break
            header += line
        columns = [("n", int), ("m", int), ("C", float), ("S", float)]
        n, m, c, s = np.loadtxt(lines, columns, usecols=range(4), ndmin=1, unpack=True)
    degree = int(stated(header, "max_degree"))
    if len(n) != sum(range(first_degree + 1, degree + 2)):
        raise ValueError(f"{path} does not have the rows of degree {degree}")
    values = np.zeros((2, degree + 1, degree + 1))
    values[:, n, m] = c, s
    return header, values


def stated(header: str, key: str, default: float | None = None) -> float:
    if found := re.search(rf"\s{key}[ =]+([-+.\dEe]+)", header):
        return float(found[1])
    if default is None:
        raise ValueError(f"the header of a coefficient file has no {key}")
    return default


def series(values: ndarray, ratio: ndarray, colatitude: ndarray, longitude: ndarray) -> ndarray:
    """Return the sum of ratio^n (C cos m lon + S sin m lon) P_nm(cos colatitude) at each point.

    sin^m of the colatitude would underflow, so each order keeps it apart, as a logarithm.
    """
    degree = values.shape[1] - 1
    orders = np.arange(degree + 1.0)[:, None]
    scale = orders * np.log(np.maximum(np.sin(colatitude), 1e-300))
    state = np.zeros((4, *scale.shape))
    p, before, cosines, sines = state
    sectoral, t = 1.0, np.cos(colatitude)
    for n in range(degree + 1):
        if n:
            span = n * n - orders[:n] ** 2
            before[:n] *= -np.sqrt((2 * n + 1) * (span - 2 * n + 1) / (abs(2 * n - 3) * span))
            before[:n] += np.sqrt((4 * n * n - 1) / span) * t * p[:n]
            p, before = before, p
            sectoral *= np.sqrt(3 if n == 1 else (2 * n + 1) / (2 * n))
        p[n] = sectoral
        term = p[: n + 1] * ratio**n
        cosines[: n + 1] += values[0, n, : n + 1, None] * term
        sines[: n + 1] += values[1, n, : n + 1, None] * term
        if n % 16 == 0:
            large = np.abs(p) + np.abs(before) > 1e100
            state[:, large] *= 1e-100
            scale[large] += np.log(1e100)
    angle = orders * longitude
    return (np.exp(scale) * (cosines * np.cos(angle) + sines * np.sin(angle))).sum(axis=0)


def harmonic(latitude: ndarray, longitude: ndarray) -> ndarray:
    """Return N = T/gamma + correction + offset, in metres, from the Appendix B files."""
    header, values = read_coefficients(find("coefficients/*_coefficients.txt"), 2)
    gm, radius = stated(header, "earth_gravity_constant"), stated(header, "radius")
    keys = "semimajor_axis", "flattening", "gm", "angular_velocity"
    a, f, normal_gm, omega = (stated(header, key) for key in keys)

    # The normal field: its even zonals, and Somigliana's formula.
    b, e2 = a * (1 - f), f * (2 - f)
    e = np.sqrt(e2) / (1 - f)  # the second eccentricity
    m = omega**2 * a**2 * b / normal_gm
    q = ((1 + 3 / e**2) * np.arctan(e) - 3 / e) / 2
    dq = 3 * (1 + 1 / e**2) * (1 - np.arctan(e) / e) - 1
    j2 = e2 / 3 * (1 - 2 * m * e / (15 * q))
    for k in range(1, min(10, (values.shape[1] - 1) // 2) + 1):
        j = -3 * (-e2) ** k / ((2 * k + 1) * (2 * k + 3)) * (1 - k + 5 * k * j2 / e2)
        values[0, 2 * k, 0] += j / np.sqrt(4 * k + 1) * normal_gm / gm * (a / radius) ** (2 * k)
    at_equator = normal_gm / (a * b) * (1 - m - m * e * dq / (6 * q))
    at_pole = normal_gm / a**2 * (1 + m * e * dq / (3 * q))
    cos, sin = np.cos(np.radians(latitude)), np.sin(np.radians(latitude))
    root = np.hypot(a * cos, b * sin)
    gamma = (a * at_equator * cos**2 + b * at_pole * sin**2) / root
    x, z = a * a * cos / root, b * b * sin / root
    r, theta, lam = np.hypot(x, z), np.arctan2(x, z), np.radians(longitude)

    parts = [(values, radius / r, gm / (r * gamma))]
    if "uses_correction = yes" in header:
        correction = read_coefficients(find("coefficients/*_correction.txt"), 0)[1]
        parts.append((correction, np.ones(len(r)), np.ones(len(r))))
    heights = np.full(len(r), stated(header, "height_offset", 0.0))
    for some in (slice(start, start + 64) for start in range(0, len(r), 64)):
        for table, ratio, factor in parts:
            heights[some] += factor[some] * series(table, ratio[some], theta[some], lam[some])
    return heights


def spline_weights(count: int, position: float) -> ndarray:
    """Return each node's weight in the interpolating cubic B-spline with not-a-knot ends."""
    system = np.zeros((count + 2, count + 2))
    for node in range(count):
        system[node, node : node + 3] = 1 / 6, 4 / 6, 1 / 6
    system[-2, :5] = system[-1, -5:] = 1, -4, 6, -4, 1
    distance = np.abs(np.arange(-1, count + 1) - position)
    basis = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return np.linalg.solve(system.T, basis)[:count]


class GridFile:
    """A model's Appendix C grid; or the GTX one, for an area that Appendix C cannot hold."""

    def __init__(self) -> None:
        text = find("grids/*_geoid_height.txt") if find("coefficients/*") else None
        if not (
            path := text or find("grids/*_geoid_height.gtx") or find("grids/*_geoid_height.txt")
        ):
            raise ValueError(f"the geoid grid is missing from {RELEASE / 'grids'}")
        self.path = path
        if path.suffix == ".txt":
            with path.open("rb") as lines:
                words, notes = lines.readline().split(), lines.readline().decode()
                self.starts = lines.tell() + np.cumsum([0, *map(len, lines)])
            north, south, west, east, step = np.array(words[8:], float) / (1, 1, 1, 1, 60)
            across = step
            rows, columns = round((north - south) / step) + 1, round((east - west) / step) + 1
            if len(self.starts) != rows + 1:
                raise ValueError(f"{path} does not have the {rows} rows that its header implies")
        else:
            south, west, step, across = np.fromfile(path, ">f8", 4)
            rows, columns = map(int, np.fromfile(path, ">i4", 2, offset=32))
            north, east = south + (rows - 1) * step, west + (columns - 1) * across
            notes = Path(f"{path}.aux.xml").read_text()
        self.north, self.west, self.step, self.rows, self.columns = north, west, step, rows, columns
        self.across = across
        self.is_bilinear = bool(re.search(r'interpolation_method(?: = |">)bilinear', notes))
        area = re.search(r'valid_area(?: = |">)([-+.\de ]+)', notes)
        self.area = np.array(area[1].split() if area else (north, south, west, east), float)

    def row(self, index: int) -> ndarray:
        if self.path.suffix == ".gtx":
            offset = 40 + 4 * self.columns * (self.rows - 1 - index)
            return np.fromfile(self.path, ">f4", self.columns, offset=offset)
        with self.path.open("rb") as lines:
            lines.seek(self.starts[index])
            words = lines.readline().split()
        if len(words) != self.columns or not re.fullmatch(rb"-?\d+\.\d{3}", words[-1]):
            raise ValueError(f"{self.path}, line {index + 3}: not {self.columns} whole values")
        return np.array(words, object)

    def bilinear(self, y: float, x: float) -> float:
        row, column = min(int(y), self.rows - 2), min(int(x), self.columns - 2)
        nodes = np.array([self.row(i)[column : column + 2] for i in (row, row + 1)], float)
        weights = np.outer([1 - (y - row), y - row], [1 - (x - column), x - column])
        is_gap = nodes == float(np.float32(-88.8888))
        if (weights[is_gap] > 1e-9).any():
            raise ValueError("the point is in a gap of the grid, which has no value there")
        return (weights * nodes)[~is_gap].sum()

    def at(self, latitude: float, longitude: float) -> float:
        north, south, west, east = self.area + np.array([1, -1, -1, 1]) * 1e-6
        if not (south <= latitude <= north and (longitude - west) % 360 <= east - west):
            raise ValueError(f"{latitude:g}, {longitude:g} is outside the area of the grid")
        last, period = self.rows - 1, self.columns - 1
        y, x = (self.north - latitude) / self.step, (longitude - self.west + 1e-6) % 360 - 1e-6
        x /= self.across
        if self.is_bilinear:
            return self.bilinear(y, x)
        rows, columns = (int(at) + np.arange(-MARGIN, MARGIN + 2) for at in (y, x))
        wraps = abs(period * self.across - 360) < 1e-5
        # The grid goes on across the antimeridian and, half a turn away, across the poles.
        over_pole = wraps and period % 2 == 0
        if not (over_pole and self.north > 90 - 1e-6):
            rows = rows[rows >= 0]
        if not (over_pole and self.north - last * self.step < -90 + 1e-6):
            rows = rows[rows <= last]
        if not wraps:
            columns = columns[(columns >= 0) & (columns <= period)]
        window = []
        for row in rows % (2 * last):
            index, turn = (row, 0) if row <= last else (2 * last - row, period // 2)
            window.append(self.row(index)[(columns + turn) % period if wraps else columns])
        down = spline_weights(len(rows), y - rows[0])
        return down @ np.array(window, float) @ spline_weights(len(columns), x - columns[0])


def grid(latitude: ndarray, longitude: ndarray) -> ndarray:
    """Return N in metres, by the cubic B-spline on the grid."""
    file = GridFile()
    return np.array([file.at(*point) for point in np.column_stack([latitude, longitude])])


METHODS = {"grid": grid, "harmonic": harmonic}


def run_tests() -> bool:
    points = np.genfromtxt(Path(__file__).with_name("test_points.csv"), delimiter=",", names=True)
    passed = True
    for name in (name for name in METHODS if name in (points.dtype.names or ())):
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
    parser.add_argument("point", nargs="*", type=float, help="WGS 84 latitude and longitude")
    parser.add_argument("--points", help="a file with a latitude and a longitude on each line")
    parser.add_argument("--method", choices=METHODS, default="grid")
    parser.add_argument("--test", action="store_true", help="compute the test points")
    given = parser.parse_args()
    if given.test:
        return 0 if run_tests() else 1
    if len(given.point) != (0 if given.points else 2):
        parser.error("give a latitude and a longitude, or --points")
    points = read_points(given.points) if given.points else np.array([given.point])
    if not (np.abs(points) <= (90, 360)).all():
        raise ValueError("a latitude is outside -90 to 90, or a longitude outside -360 to 360")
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
