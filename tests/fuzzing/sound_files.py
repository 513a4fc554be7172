"""Write a small, sound file for each reader. Those in tests/data are copied."""

import bz2
import gzip
import json
import lzma
import re
import shutil
import struct
from datetime import datetime, timedelta
from importlib.util import find_spec

import numpy as np
import openpyxl
import rasterio
import rasterio.shutil
from damage import unzipped, with_new_manifests, zipped
from simulation import terms_to, write_sinex
from support import CASES, ROOT, plateau, write_terrain, written

from geoidforge.cli.main import main
from geoidforge.release.baseline import write_baseline
from geoidforge.release.compare import read_release

RELEASED = ROOT / "tests" / "data" / "a316896"
TEXTS = {
    "list.csv": "# Survey\nname;lat;lon;Ellipsoid height (m)\n"
    '"a";46,5;8°3′E;400\nb;47 10 3 N;9;1.234,5\nc;45;7;n/a\n',
    "plain.csv": "lat,lon,h\n" + "".join(f"46.{n},8.{n},{n}00.5\n" for n in range(9)),
    "references.csv": "name,mgrs\na,32TMS1234567890\nb,32T MS 123 678\n",
    "gravity.csv": "lat,lon,H,gravity\n"
    + "".join(f"4{n}.5,{n * n % 7},{n}00,980{n}50.25\n" for n in range(1, 7)),
    "at_sea.csv": "lat,lon,H,anomaly\n"
    + "".join(f"4.{n},3.{n * n % 7},0,1{n}\n" for n in range(7)),
    "means.csv": "south,north,west,east,value,sigma\n"
    + "".join(f"{n},{n + 1},{2 * n},{2 * n + 1},{n / 7:.2f},1.5\n" for n in range(-80, 80, 9)),
    "lumped.csv": "name,term,degree,order,factor,value,sigma\n"
    "a,C,2,2,1,2.4e-6,1e-9\na,S,2,2,0.5,,\nb,C,2,0,1,-4.8416e-4,1e-9\n",
    "varying.gfc": "begin_of_head\nmodelname V\nformat icgem2.0\nradius 6378136.3\n"
    "earth_gravity_constant 3.986004415e14\nmax_degree 2\nerrors formal\nend_of_head\n"
    "gfct 2 0 -4.84165e-4 0 1e-12 0 20000101.0000 20300101.0000\n"
    "trnd 2 0 1e-11 0 1e-12 0 20000101.0000 20300101.0000\n"
    "acos 2 0 1e-11 0 1e-12 0 20000101.0000 20300101.0000 1.0\n"
    "asin 2 0 1e-11 0 1e-12 0 20000101.0000 20300101.0000 1.0\n"
    "gfc 2 1 0 0 1e-12 1e-12\ngfc 2 2 2.4e-6 -1.4e-6 1e-12 1e-12\n",
    "suite.yaml": "editions: {M: {coefficients: tiny.gfc, suites: [suite.json]}}\n",
    "suite.json": '{"name": "mine", "meta": {"table": "nodes"}, "expectations": [{"type":\n'
    '"expect_column_values_to_be_between", "kwargs": {"column": "geoid_height", "max_value": 99,\n'
    '"row_condition": {"type": "and", "conditions": [{"type": "nullity", "column": "place"}]}}}]}',
    "sparse.isg": "begin_of_head\ndata format : sparse\nref ellipsoid : Bessel 1841\nnrows = 4\n"
    "ncols = 3\nISG format = 2.0\nend_of_head\n46 8 50.1\n46 9 49.2\n47 8 48.3\n47 9 47.4\n",
    "bare.txt": "2 0 -0.484165D-03 0.0\n2 1 0.0 0.0\n2 2 0.24D-05 -0.14D-05\n",
    "layer.geojson": '{"type": "FeatureCollection", "bbox": [8, 46, 1, 9, 47, 3], "features": [\n'
    '{"type": "Feature", "properties": {"name": "a"}, "geometry":\n'
    '{"type": "LineString", "coordinates": [[8, 46, 1], [9, 47, 3.5]]}}]}\n',
}


def _write_models(folder):
    source = ["--model", "tiny.gfc", "--correction", "tiny_correction.txt", "--height-offset", "0"]
    for kind in ("sig", "unnormalized", "geographiclib"):
        main(["convert", *source, "--format", kind, "-o", kind])
        for path in (folder / kind).iterdir():
            path.rename(folder / re.sub("^[^_.]*", "m", path.name))
    model, correction = ((folder / n).read_bytes() for n in ("tiny.gfc", "m_correction.txt"))
    for suffix, packer in (("gz", gzip), ("bz2", bz2), ("xz", lzma)):
        options = {"mtime": 0} if packer is gzip else {}
        written(folder / f"m.{suffix}", packer.compress(model, **options))
    written(folder / "m.zip", zipped({"model": model, "correction": correction}))
    for suffix in ("txt", "nc", "tif", "gtx", "pgm", "isg", "ggf"):
        main(["grid", *source, "--spacing", "900", "-o", f"g.{suffix}"])
    local = ["--spacing", "120", "--bounds", "50", "44", "4", "12"]
    main(["grid", *source, *local, "--tolerance", "0.002", "-o", "subgrids.tif"])


def _write_rasters(folder):
    drivers = {"g.gsb": "GSBG", "g.gs7": "GS7BG", "g.gsa": "GSAG", "g.bil": "EHdr"}
    for name, driver in drivers.items():
        rasterio.shutil.copy(folder / "plane.asc", folder / name, driver)
    rasterio.shutil.copy("dem.tif", "dem.vrt", "VRT")
    header = struct.pack("<4d3i", 44, 4, 1, 1, 7, 9, 1)
    written(folder / "noaa.bin", header + np.full((7, 9), 48, "<f4").tobytes())
    written(folder / "g.dac", np.full((721, 1440), 1361, ">i2").tobytes())
    latitudes, longitudes = np.arange(85.0, -90, -10), np.arange(-175.0, 180, 10)
    write_terrain(folder / "terrain.nc", plateau, latitudes, longitudes)
    profile = {"width": 36, "height": 18, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
    corner = rasterio.Affine(10, 0, -180, 0, -10, 90)
    with rasterio.open(folder / "terrain.tif", "w", transform=corner, **profile) as raster:
        raster.write(plateau(latitudes[:, None], longitudes).astype("int16"), 1)
    written(folder / "terrain.txt", "0 0 300 0\n1 0 200 0\n1 1 50 60\n2 0 9 0\n2 1 8 7\n2 2 6 5\n")


def _write_orbit(path):
    """A circular orbit in the equator, at the speed that the flattening asks for."""
    radius, lines = 2e7, ["#cP2020  1  1 12  0  0.00000000      40 ORBIT ITRF  FIT TEST"]
    lines += ["## 2086 302400.00000000    60.00000000 58849 0.5000000000000", "%c L  cc GPS ccc"]
    speed = np.sqrt(3.986004418e14 / radius**3 * (1 + 1.5 * 1.08263e-3 * (6378137 / radius) ** 2))
    for minute in range(40):
        place = radius / 1000 * np.exp(1j * (speed - 7.292115e-5) * 60 * minute)
        lines.append(f"*  {datetime(2020, 1, 1, 12) + timedelta(minutes=minute):%Y %m %d %H %M %S}")
        lines.append(f"PL01{place.real:14.6f}{place.imag:14.6f}{0:14.6f} 999999.999999")
    written(path, "\n".join([*lines, "EOF", ""]))


def _write_workbook(path):
    book = openpyxl.Workbook()
    for row in (["name", "lat", "lon", "h"], ["a", 46.5, 8, 400], ["b", 47, "9°3′E", 12.5]):
        book.active.append(row)
    book.save(path)
    members = unzipped(path.read_bytes())
    # Without its dates, the file is the same in every run.
    written(path, zipped({n: content for n, content in members.items() if "core" not in n}))


def _write_archive(folder):
    members = unzipped((folder / "TINY.zip").read_bytes())
    kept = {name: b"." if name.endswith((".png", ".html")) else c for name, c in members.items()}
    written(folder / "TINY.zip", zipped(with_new_manifests(kept)))
    write_baseline(*read_release(folder / "TINY.zip"), folder / "baseline.json")
    configuration = json.loads(members["TINY/data/configuration.json"])
    written(folder / "geoid.json", json.dumps(configuration))


def _write_datums(folder):
    rows = [(46 + n / 10, 8 + n * n % 7 / 10, 100 * n) for n in range(9)]
    lines = [f"{a},{b},{h},{a - 0.0009:.7f},{b - 0.0011:.7f},{h + 50}\n" for a, b, h in rows]
    header = "latitude,longitude,height,wgs84_latitude,wgs84_longitude,wgs84_height\n"
    stations = written(folder / "stations.csv", header + "".join(lines))
    for form, name in (("7", "seven.json"), ("regression", "regression.json")):
        words = "fit-datum", stations, "--ellipsoid", "IN", "--form", form, "-o", folder / name
        assert main(list(map(str, words))) == 0


def write_sound_files(folder):
    """`folder` is the current one."""
    for source in (RELEASED, *(CASES / kind for kind in ("models", "lists", "heights", "grids"))):
        for path in source.iterdir():
            if not (folder / path.name).exists():
                shutil.copyfile(path, folder / path.name)
    for name, text in TEXTS.items():
        written(folder / name, text)
    written(folder / "wide.csv", TEXTS["list.csv"].encode("utf-16"))
    _write_models(folder)
    _write_rasters(folder)
    _write_orbit(folder / "orbit.sp3")
    _write_workbook(folder / "list.xlsx")
    _write_archive(folder)
    _write_datums(folder)
    starts, comment = [-4.84165e-4, 0, 0, 2.4e-6, -1.4e-6], "radius 6378137.0\ngm 3.986004418e14"
    matrix, vector = 1e18 * (np.eye(5) + 0.1), np.full(5, 1e8)
    write_sinex(folder / "normals.snx", terms_to(2), matrix, vector, starts, comment, 90.0, 100)
    if find_spec("laspy"):
        import laspy

        laspy.read(folder / "plain.las").write(folder / "plain.laz")
        layered = laspy.convert(laspy.read(folder / "plain.las"), point_format_id=7)
        layered.write(folder / "layered.laz")
