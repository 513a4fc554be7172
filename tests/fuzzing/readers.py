"""Each reader, with the command that reaches it and the files of sound_files.py that it needs."""

from dataclasses import dataclass
from importlib.util import find_spec


@dataclass(frozen=True)
class Reader:
    command: str  # It writes nothing but what is named `out`, with any ending.
    files: str  # One of these is damaged in each case.
    beside: str = ""  # These stay sound.
    member: str | None = None  # a pattern: damage such a file in the zip, and not the zip
    cost: int = 1  # A slow reader gets that many times fewer cases.


def _model(files, options=""):
    return Reader(f"geoid --model {files.split()[0]} {options} 46 8", files)


def _grid(files, point="46.3 8.2"):
    return Reader(f"geoid --grid {files.split()[0]} {point}", files)


def _heights(files, to="orthometric", options="", **more):
    name = files.split()[0]
    suffix = {"vrt": "tif", "nc": "tif", "grd": "tif", "xlsx": "csv"}.get(name.split(".")[1])
    output = f"out.{suffix or name.split('.')[1]}"
    command = f"height --grid g.gtx --to {to} {options} {name} -o {output}"
    return Reader(command, files, f"g.gtx g.gtx.aux.xml {more.pop('beside', '')}", **more)


def _estimate(option, file):
    return Reader(
        f"estimate {option} {file} --degree 2 --max-degree 2 --kaula -o out.txt", file, cost=8
    )


def _evaluate(option, file):
    return Reader(f"evaluate --model tiny.gfc {option} {file} -o out", file, "tiny.gfc", cost=15)


def _terrain(file):
    return Reader(f"geoid --model tiny.gfc --terrain {file} 46 8", file, "tiny.gfc", cost=3)


def _configuration(file):
    beside = "tiny.gfc tiny_correction.txt marks.csv account.md"
    return Reader(f"build --configfile {file} --outdir out -- --dry-run", file, beside)


_RECORDS = r"(configuration|origin|metadata)\.json|bag-info"
_PRODUCTS = r"coefficients/|geoid_height\.(nc|txt)"
_REBUILD = "build TINY.zip --outdir out -- --dry-run"
_COMPARE = "compare TINY.zip TINY.zip"

READERS = {
    "models/appendix_b": _model(
        "m_coefficients.txt m_correction.txt", "--correction m_correction.txt"
    ),
    "models/icgem": _model("tiny.gfc"),
    "models/unnormalized": _model("m_unnormalized.gfc"),
    "models/time_variable": _model("varying.gfc", "--epoch 2010"),
    "models/grace": _model("GSM-2_example"),
    "models/headerless": _model("bare.txt", "--gm 3.986004415e14 --radius 6378136.3"),
    "models/geographiclib": _model("m.egm m.egm.cof"),
    "models/gzip": _model("m.gz"),
    "models/bzip2": _model("m.bz2"),
    "models/xz": _model("m.xz"),
    "models/zip": _model("m.zip"),
    "models/convert": Reader("convert --model tiny.gfc --format sig -o out", "tiny.gfc"),
    "grids/appendix_c": _grid("g.txt"),
    "grids/netcdf": _grid("g.nc"),
    "grids/geotiff": _grid("g.tif"),
    "grids/subgrids": _grid("subgrids.tif"),
    "grids/gtx": _grid("g.gtx g.gtx.aux.xml"),
    "grids/pgm": _grid("g.pgm"),
    "grids/dac": _grid("g.dac"),
    "grids/gmt": _grid("plane_gmt.grd"),
    "grids/gravsoft": _grid("plane.gri"),
    "grids/isg": _grid("plane.isg"),
    "grids/isg_written": _grid("g.isg g.isg.aux.xml"),
    "grids/isg_sparse": _grid("sparse.isg"),
    "grids/ggf": _grid("g.ggf g.ggf.aux.xml"),
    "grids/convert": Reader("convert --grid g.ggf -o out.isg", "g.ggf g.ggf.aux.xml"),
    "grids/gdf": _grid("plane.gdf"),
    "grids/byn": _grid("plane.byn"),
    "grids/noaa": _grid("noaa.bin"),
    "grids/esri_text": _grid("plane.asc plane.prj"),
    "grids/esri_binary": _grid("g.bil g.hdr"),
    "grids/envi": _grid("envi.grd envi.grd.hdr", "50 8"),
    "grids/surfer_text": _grid("g.gsa"),
    "grids/surfer_6": _grid("g.gsb"),
    "grids/surfer_7": _grid("g.gs7"),
    "lists/plain": _heights("plain.csv"),
    "lists/angles": _heights("list.csv"),
    "lists/utf16": _heights("wide.csv"),
    "lists/crs_line": _heights("gcp_list.txt"),
    "lists/rtklib": _heights("track.pos"),
    "lists/mgrs": Reader("geoid --grid g.pgm references.csv", "references.csv", "g.pgm"),
    "lists/datum": Reader("datum --from EUR-M plain.csv -o out.csv", "plain.csv"),
    "lists/stations": Reader(
        "fit-datum stations.csv --ellipsoid IN --form 7 -o out.json", "stations.csv", cost=4
    ),
    "datums/parameters": Reader("datum --from seven.json 46.3 8.2 100", "seven.json"),
    "datums/regression": Reader("datum --from regression.json 46.3 8.2 100", "regression.json"),
    "lists/workbook": _heights("list.xlsx"),
    "lists/sheet": _heights("list.xlsx", member="sheet1|workbook|styles|Strings"),
    "observations/block_means": _estimate("--anomalies", "means.csv"),
    "observations/lumped": _estimate("--lumped", "lumped.csv"),
    "observations/sp3": _estimate("--orbits", "orbit.sp3"),
    "observations/sinex": _estimate("--normals", "normals.snx"),
    "ground/levelling": _evaluate("--levelling", "marks.csv"),
    "ground/gravity": _evaluate("--gravity", "gravity.csv"),
    "configuration/yaml": _configuration("geoid.yaml"),
    "configuration/json": _configuration("geoid.json"),
    "configuration/suite": Reader(
        "build --configfile suite.yaml --outdir out -- --dry-run",
        "suite.json",
        "suite.yaml tiny.gfc tiny_correction.txt",
    ),
    "archives/verify": Reader("verify TINY.zip", "TINY.zip", cost=2),
    "archives/products": Reader("verify TINY.zip", "TINY.zip", member=_PRODUCTS, cost=2),
    "archives/model": _model("TINY.zip"),
    "archives/compare": Reader(_COMPARE, "TINY.zip", cost=2),
    "archives/compare_records": Reader(_COMPARE, "TINY.zip", member=_RECORDS, cost=2),
    "archives/baseline": Reader(
        "compare baseline.json TINY.zip", "baseline.json", beside="TINY.zip", cost=2
    ),
    "archives/rebuild": Reader(_REBUILD, "TINY.zip", member=_RECORDS, cost=2),
    "heights/terrain_means": Reader(
        "means --gravity at_sea.csv --terrain terrain.tif --reach 500 -o out.csv",
        "terrain.tif",
        "at_sea.csv",
    ),
    "heights/terrain_netcdf": _terrain("terrain.nc"),
    "heights/terrain_geotiff": _terrain("terrain.tif"),
    "heights/terrain_series": _terrain("terrain.txt"),
    "heights/geotiff": _heights("dem.tif", cost=2),
    "heights/vrt": _heights("dem.vrt", beside="dem.tif", cost=2),
    "heights/netcdf": _heights("already.nc", cost=2),
    "heights/envi": _heights("envi.grd envi.grd.hdr", cost=2),
    "heights/geopackage": _heights("projected.gpkg", cost=2),
    "heights/shapefile": _heights("flat.shp flat.shx flat.dbf flat.prj"),
    "heights/geojson": _heights("layer.geojson"),
    "heights/gpx": _heights("track.gpx", "ellipsoid"),
}
if find_spec("laspy"):  # an optional dependency
    READERS |= {
        "heights/las": _heights("plain.las"),
        "heights/las_keys": _heights("keys_ellipsoid.las"),
        "heights/las_wkt": _heights("wkt_ellipsoid.las"),
        "heights/laz": _heights("plain.laz"),
        "heights/laz_layered": _heights("layered.laz"),
    }
