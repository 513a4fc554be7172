"""Make the shipped outlines from Natural Earth (public domain), as world-atlas 2.0.2 packs it.

The borders of the states of the USA are the Census Bureau's (public domain), from us-atlas 3.0.1.

usage: python tools/natural_earth.py FOLDER_OF_WORLD_ATLAS FOLDER_OF_US_ATLAS
"""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from geoidforge.support.locations import PACKAGE

MARGIN = 25_000  # metres
SOUTH_AMERICA = (
    "Argentina,Bolivia,Brazil,Chile,Colombia,Ecuador,Guyana,Paraguay,Peru,Uruguay,Venezuela"
)
CENTRAL_EUROPE = "Austria,Denmark,France,West Germany,Netherlands,Switzerland"
AREAS = {
    "AUA-1991 AUG-1991 AUA-1984": "Australia",
    "CAI-1991": "Argentina",
    "COA-1991": "Brazil",
    "EUR-1991": CENTRAL_EUROPE,
    "NAS-CANADA-1991": "Canada",
    "NAS-USA-1991 NAS-USA-1984": "United States of America",
    "SAN-1991": SOUTH_AMERICA,
    "SAN-1984": f"{SOUTH_AMERICA},Suriname,French Guiana",
    "EUR-1984": f"{CENTRAL_EUROPE},Finland,Greece,Norway,Portugal,Spain,"
    "Belgium,Luxembourg,Italy,Sweden",  # These four lie between the countries with stations.
    "TOY-1984": "Japan,South Korea",
}
# Natural Earth has no inner German border. This follows it to about 10 km, from the Baltic south.
EAST_GERMANY = shapely.from_wkt(
    "POLYGON ((11.6 54.4, 10.9 53.96, 10.76 53.78, 10.94 53.6, 10.6 53.37, 11.05 53.14, "
    "11.58 53.03, 11.25 52.88, 10.77 52.83, 10.98 52.5, 11.06 52.2, 10.94 52.06, 10.58 52.0, "
    "10.67 51.62, 10.37 51.57, 9.93 51.38, 10.22 51.16, 9.9 50.65, 10.2 50.55, 10.62 50.23, "
    "10.85 50.39, 11.22 50.27, 11.33 50.51, 11.55 50.38, 12.1 50.32, 16 50.3, 16 55.5, 11.6 54.4))"
)


def read_topology(path: Path) -> tuple[list[Any], dict[str, Any]]:
    topology = json.loads(path.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    return [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]], topology["objects"]


def countries(path: Path) -> dict[str, list[Any]]:
    arcs, objects = read_topology(path)
    found: dict[str, list[Any]] = {}
    for country in objects["countries"]["geometries"]:
        for rings in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            shell = np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in rings[0]])
            name = country["properties"]["name"]
            if len(shell) > 3:
                found.setdefault(name, []).append(shapely.Polygon(shell).buffer(0))
    found["West Germany"] = [part - EAST_GERMANY for part in found["Germany"]]
    found["French Guiana"] = [p for p in found["France"] if p.contains(shapely.Point(-53, 4))]
    return found


def widened(area: Any) -> Any:
    centre = area.centroid
    local = pyproj.Proj(proj="aeqd", lat_0=centre.y, lon_0=centre.x, ellps="WGS84")
    flat = shapely.transform(area.segmentize(0.5), local, interleaved=False)
    wide = flat.buffer(MARGIN).simplify(2000).segmentize(100_000)
    return shapely.transform(wide, lambda x, y: local(x, y, inverse=True), interleaved=False)


def write_areas(folder: Path) -> None:
    parts, lines = countries(folder / "countries-10m.json"), ["codes,outline"]
    for codes, names in AREAS.items():
        land = [parts[name] for name in names.split(",")]
        if codes != "TOY-1984":  # Each country's mainland is its largest part.
            land = [[max(each, key=lambda part: part.area)] for each in land]
        outline = widened(shapely.union_all([part for each in land for part in each]))
        lines.append(f'{codes},"{shapely.to_wkt(outline, rounding_precision=3)}"')
    (PACKAGE / "wgs84" / "data" / "regression_areas.csv").write_text("\n".join([*lines, ""]))


def write_coastlines(folder: Path) -> None:
    lines = []
    for arc in read_topology(folder / "land-10m.json")[0]:
        # The source is spherical: a ring may jump the antimeridian, or run along it and the pole.
        ends = np.abs(arc[:, 0]) > 179.9995, arc[:, 1] < -89
        false = (np.abs(np.diff(arc[:, 0])) > 180) | (ends[0][1:] & ends[0][:-1])
        for jump in np.flatnonzero(np.abs(np.diff(arc[:, 0])) > 180):
            for here, there in ((jump, jump + 1), (jump + 1, jump)):
                if ends[0][here] and not ends[0][there]:
                    lines.append(np.array([(-arc[here, 0], arc[here, 1]), arc[there]]))
        pieces = np.split(arc, np.flatnonzero(false | ends[1][1:] | ends[1][:-1]) + 1)
        lines += [piece for piece in pieces if len(piece) > 1]
    write_lines("coastlines", lines, 0.012)


def arc_numbers(nested: Any) -> set[int]:
    """An arc that is walked backwards has the complement of its number."""
    if isinstance(nested, int):
        return {max(nested, ~nested)}
    return set().union(*map(arc_numbers, nested))


def shared_borders(path: Path, layer: str) -> list[Any]:
    """Return the arcs that belong to two areas. The others are coasts."""
    arcs, objects = read_topology(path)
    uses = Counter(n for area in objects[layer]["geometries"] for n in arc_numbers(area["arcs"]))
    shared = shapely.MultiLineString([arcs[n] for n in sorted(uses) if uses[n] > 1])
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shapely.line_merge(shared))]


def write_lines(name: str, lines: list[Any], tolerance: float) -> None:
    simple = [
        shapely.get_coordinates(shapely.LineString(line).simplify(tolerance)) for line in lines
    ]
    steps = np.diff(np.rint(np.vstack(simple) * 1000).astype(np.int32), axis=0, prepend=np.int32(0))
    counts = np.array([len(line) for line in simple], np.int32)
    np.savez_compressed(PACKAGE / "charts" / "data" / f"{name}.npz", steps=steps, counts=counts)


if __name__ == "__main__":
    world, usa = map(Path, sys.argv[1:])
    write_areas(world)
    write_coastlines(world)
    write_lines("countries", shared_borders(world / "countries-10m.json", "countries"), 0.005)
    write_lines("states", shared_borders(usa / "states-10m.json", "states"), 0.005)
