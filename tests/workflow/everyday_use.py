"""Use every command in the current folder. test_windows.py runs this on two systems."""

import glob
import gzip
import shutil
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import geoidforge as gf
from geoidforge.cli.main import main
from geoidforge.support import row_store

DATA = Path(__file__).parents[1] / "data"
TO_ELLIPSOID = "height --model EGM96 --to ellipsoid"
TO_GEOID = "height --model EGM96 --to orthometric"
ALPS = "--bounds 48 45 5 11"
COMMANDS = [
    "verify TINY.zip",
    "verify unpacked",
    "compare TINY.zip unpacked -o compared",
    "geoid --model EGM96 38.628155 -90.220845",
    "geoid --grid TINY.zip Zürich.csv",
    "gravity --model EGM96 --quantity gravity_anomaly Zürich.csv -o gravity.csv",
    "datum --from EUR-M --as all Zürich.csv -o datum.csv",
    "datum --list Switzerland",
    "fit-datum common.csv --ellipsoid IN -o local.json",
    "datum --from local.json 46.5 8.5",
    *(f"convert --model tiny.gfc --format {f} -o {f}" for f in ("icgem", "sig", "geographiclib")),
    *(f"grid --model EGM96 --spacing 15 {ALPS} -o alps.{s}" for s in ("txt", "nc", "tif", "gtx")),
    "grid --model tiny.gfc --spacing 60 -o globe.pgm",
    "grid --model EGM96 --spacing 30 -o large.nc",
    "grid --model EGM96 --spacing 30 -o large.nc",  # over the earlier one
    f"grid --model EGM96 --tolerance 0.02 {ALPS} -o within.tif",
    "grid --model tiny.gfc --spacing 600 --quantity gravity_anomaly --means -o means.csv",
    *(f"geoid --grid alps.{suffix} 46.5 8" for suffix in ("txt", "nc", "tif", "gtx")),
    *(f"geoid --grid {name} 46.5 8" for name in ("within.tif", "globe.pgm", "plane.tif.gz")),
    "compare alps.nc alps.tif",
    "evaluate --model tiny.gfc --levelling marks.csv -o accuracy",
    *(f"convert --grid alps.nc --frame EPSG:4979 -o alps.{suffix}" for suffix in ("isg", "ggf")),
    *(f"geoid --grid alps.{suffix} 46.5 8" for suffix in ("isg", "ggf")),
    "evaluate --grid alps.isg --levelling levelled.csv -o judged",
    "fit --grid alps.nc --levelling levelled.csv --signal 0.1 --correlation-length 50 --noise 0.02"
    " --spacing 5 --height-system Höhe_2026 -o fitted.tif",
    "geoid --model tiny.gfc --combine-with EGM84 --blend 4 8 46.5 8",
    "means --gravity stations.csv --terrain terrain.txt --reach 60 -o formed.csv",
    "estimate --anomalies means.csv --degree 4 -o MINE.txt",
    f"{TO_GEOID} Zürich.csv",
    f"{TO_GEOID} marks.xlsx -o sheet.csv",
    f"{TO_GEOID} point_ellipsoid.geojson -o point.geojson",
    f"{TO_GEOID} point_ellipsoid.gpx -o point.gpx",
    f"{TO_GEOID} wkt_ellipsoid.las -o cloud.las",
    f"{TO_GEOID} wkt_ellipsoid.las -o cloud.laz",
    f"{TO_GEOID} cloud_*.las -o clouds",
    f"{TO_ELLIPSOID} dem.tif -o höhe.tif",
    f"{TO_ELLIPSOID} dem.tif -o höhe.tif",
    f"{TO_ELLIPSOID} dem.vrt -o mosaic.tif",
    f"{TO_ELLIPSOID} dem.nc -o from_netcdf.tif",
    f"{TO_ELLIPSOID} feet.shp -o layer.shp",
    f"{TO_ELLIPSOID} feet.shp -o layer.shp",
    f"{TO_ELLIPSOID} projected.gpkg -o layer.gpkg",
    f"{TO_ELLIPSOID} projected.gpkg -o layer.gpkg",
]
REFUSED = [f"{TO_ELLIPSOID} dem.vrt -o dem.tif", f"{TO_GEOID} Zürich.csv -o Zürich.csv"]
VRT = b"""<VRTDataset rasterXSize="2" rasterYSize="2"><SRS>EPSG:4326</SRS>
<GeoTransform>8, 0.1, 0, 47, 0, -0.1</GeoTransform><VRTRasterBand dataType="Float32" band="1">
<SimpleSource><SourceFilename relativeToVRT="1">dem.tif</SourceFilename></SimpleSource>
</VRTRasterBand></VRTDataset>"""


def write_list(name, header, rows, digits=3):
    lines = [header, *(",".join(f"{value:.{digits}f}" for value in row) for row in rows), ""]
    Path(name).write_bytes("\n".join(lines).encode())


def prepare():
    import openpyxl
    import rasterio.shutil

    heights = DATA / "cases" / "heights"
    for path in (
        *(DATA / "a316896").iterdir(),
        *heights.glob("feet.*"),
        heights / "projected.gpkg",
    ):
        shutil.copyfile(path, path.name)
    for name in ("cloud_1.las", "cloud_2.las"):
        shutil.copyfile("wkt_ellipsoid.las", name)
    with zipfile.ZipFile("TINY.zip") as archive:
        archive.extractall("unpacked")
    Path("Zürich.csv").write_bytes("name,lat,lon,ellipsoid_height\nŁęk φ,47,8.5,500\n".encode())
    places = [(46 + n // 5 / 4 + n % 3 / 50, 8 + n % 5 / 5) for n in range(20)]
    geoid = gf.synthesize_points(gf.read_model("EGM96"), *zip(*places, strict=True))
    write_list(
        "levelled.csv",
        "lat,lon,N",
        [(*p, n + p[1] % 0.3 / 3) for p, n in zip(places, geoid, strict=True)],
    )
    write_list("stations.csv", "lat,lon,H,anomaly", [(*p, 300, 10 * p[1]) for p in places])
    moved = gf.transform_datum(*zip(*places, strict=True), 0, source="EUR-M")
    common = [(*p, *m) for p, *m in zip(places, *moved[:2], strict=True)]
    write_list("common.csv", "lat,lon,wgs84_latitude,wgs84_longitude", common, digits=5)
    Path("terrain.txt").write_bytes(b"0 0 300 0\n1 0 2 0\n1 1 5 6\n")
    Path("dem.vrt").write_bytes(VRT)
    rasterio.shutil.copy("dem.tif", "dem.nc", driver="netCDF")
    book = openpyxl.Workbook()
    for row in (["name", "lat", "lon", "ellipsoid_height"], ["Łęk", 47, 8.5, 500]):
        book.active.append(row)
    book.save("marks.xlsx")
    gf.write_grid(gf.synthesize_grid(gf.read_model("EGM84"), 600), "plane.tif")
    Path("plane.tif.gz").write_bytes(gzip.compress(Path("plane.tif").read_bytes(), mtime=0))


def status_of(command):
    words = command.split()
    if sys.platform != "win32":  # as the shell would
        words = [each for word in words for each in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
    try:
        return main(words)
    except SystemExit as stop:
        return stop.code


def use_the_functions():
    model = gf.read_model("tiny.gfc")
    gf.write_grid(gf.read_grid("alps.nc"), "alps.nc")
    gf.write_grid(gf.read_grid("alps.tif"), "alps.tif")
    gf.write_model(model, "written")
    gf.convert_file(model, "Zürich.csv", "by_function.csv")
    print(gf.verify_release("TINY.zip"), gf.compare_releases("TINY.zip", "unpacked")["passed"])
    print(gf.interpolate(gf.read_grid("large.nc"), 46.5, 8).round(4), gf.to_mgrs(46.5, 8))


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.Notice)
    row_store._IN_MEMORY_NODES = 100_000  # So large.nc takes the way of a grid of 40 million nodes.
    tempfile.tempdir = str(Path("temporary").absolute())  # What is left in it will be seen.
    Path(tempfile.tempdir).mkdir()
    prepare()
    expected = [(command, 0) for command in COMMANDS] + [(command, 2) for command in REFUSED]
    if sys.platform == "win32":
        expected.append(("build EGM96", 2))
    wrong = [command for command, status in expected if status_of(command) != status]
    use_the_functions()
    sys.exit(f"wrong exit status: {wrong}" if wrong else 0)
