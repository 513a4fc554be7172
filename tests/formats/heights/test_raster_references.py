"""Rasters whose heights have a frame, a direction and a unit. The values are PROJ's and GDAL's."""

import re
import shlex
import shutil

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from support import CASES, ROOT, call, written

from geoidforge.formats.heights import rasters

HEIGHTS, STORED = CASES / "heights", ROOT / "tests" / "data" / "a316896"
AT_50N_8E = rasterio.Affine(1e-4, 0, 8 - 5e-5, 0, -1e-4, 50 + 5e-5)
N = 48.497  # EGM96's there


def height(to, grid=None):
    geoid = ("--grid", HEIGHTS / grid, "--method", "bilinear") if grid else ("--model", "EGM96")
    return "height", *geoid, "--to", to


E, H = height("ellipsoid"), height("orthometric")


def done(outcome):
    assert outcome.status == 0, outcome.err
    return outcome


def values(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan)


def crs_of(path):
    with rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"), rasterio.open(path) as raster:
        return pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))


def advice(outcome):
    assert outcome.status == 2, outcome
    return shlex.split(re.findall(r"--(?:crs|frame) \S*\d", outcome.err.splitlines()[-1])[0])


def write(path, data=100.0, crs="EPSG:4326", transform=AT_50N_8E, unit=None, tags=(), **more):
    data = np.array(np.full((1, 3, 3), data) if np.isscalar(data) else data, "f4", ndmin=3)
    shape = dict(zip(("count", "height", "width"), data.shape, strict=True))
    with rasterio.open(
        path, "w", crs=crs, transform=transform, dtype="float32", **shape, **more
    ) as out:
        out.write(data)
        out.update_tags(**dict(tags))
        if unit:
            out.set_band_unit(1, unit)
    return path


@pytest.mark.parametrize(
    "words, name, right",
    [
        (height("orthometric", "nad83_geoid.tif"), "itrf.tif", 141.128),
        (E, "depth.tif", 18.497),
        (E, "depth.nc", 18.497),
        (height("orthometric", "chart_datum.tif"), "seabed_h.tif", 26.5),
        (height("ellipsoid", "chart_datum.tif"), "seabed_depth.tif", 15),
        (
            (*height("ellipsoid", "navd88.tif"), "--crs", "EPSG:2903+6360"),
            "feet_tagged_metres.tif",
            2114.854,
        ),
        ((*E, "--height-unit", "usft"), "unit_key.tif", 78.977),
        (E, "decimeter.tif", 148.497),
        (E, "utm.tif", 148.497),
        (E, "past_360.tif", 145.282),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_case_gets_its_value(run, tmp_path, words, name, right):
    done(run(*words, HEIGHTS / name, "-o", tmp_path / "out.tif"))
    assert values(tmp_path / "out.tif")[0, 0] == pytest.approx(right, abs=0.002)
    assert [path.name for path in tmp_path.iterdir()] == ["out.tif"]


def test_the_cases_that_cannot_be_converted_as_they_are(run, tmp_path):
    out = "-o", tmp_path / "out.tif"
    run(*E, HEIGHTS / "already.nc", *out).refused("already has")
    run(*E, HEIGHTS / "unit_key.tif", *out).refused("metres", "US survey feet", "--height-unit")
    run(*height("ellipsoid", "chart_datum.tif"), HEIGHTS / "depth.tif", *out).refused("MSL depth")


def test_a_projected_result_states_ellipsoid_heights_in_the_file_alone(run, tmp_path, program):
    done(run(*E, HEIGHTS / "utm.tif", "-o", result := tmp_path / "h.tif"))
    assert crs_of(result).equals(pyproj.CRS(32632).to_3d())
    assert "CS[Cartesian,3]" in call(program("gdalsrsinfo"), "-o", "wkt2", result).stdout


def test_a_chart_datums_result_is_labelled_as_depths(run, tmp_path):
    words = height("orthometric", "chart_datum.tif")
    done(run(*words, HEIGHTS / "seabed_h.tif", "-o", tmp_path / "d.tif"))
    assert crs_of(tmp_path / "d.tif").sub_crs_list[1].to_epsg() == 9287


def test_an_alpha_band_marks_voids(run, tmp_path):
    done(run(*E, HEIGHTS / "alpha.tif", "-o", tmp_path / "h.tif"))
    with rasterio.open(HEIGHTS / "alpha.tif") as given:
        is_void = given.read(2) == 0
    assert is_void.any() and (np.isnan(values(tmp_path / "h.tif")) == is_void).all()


@pytest.mark.parametrize("nodata", [None, -1])
@pytest.mark.parametrize("mark", [-9999, -32768, 3.4028235e38, -3.4028235e38])
def test_an_undeclared_mark_becomes_a_void_with_a_notice(run, tmp_path, mark, nodata):
    dem = write(tmp_path / "a.tif", [[100, mark]], nodata=nodata)
    assert "no value" in done(run(*E, dem, "-o", tmp_path / "h.tif")).err
    np.testing.assert_allclose(values(tmp_path / "h.tif"), [[100 + N, np.nan]], atol=0.002)


def test_a_trench_keeps_its_depth_of_9999_metres(run, tmp_path):
    dem = write(tmp_path / "a.tif", [[-9999, -9950]])
    assert "-9999 is converted" in done(run(*E, dem, "-o", tmp_path / "h.tif")).err
    assert values(tmp_path / "h.tif")[0, 0] == pytest.approx(N - 9999, abs=0.002)


def test_a_vrt_has_the_statements_of_its_sources(run, tmp_path, program):
    tiles = [
        write(tmp_path / f"{n}.tif", tags={"VERTICAL_DATUM": "EGM96"}, unit="ft") for n in "ab"
    ]
    call(program("gdalbuildvrt"), mosaic := tmp_path / "all.vrt", *tiles)
    done(run(*E, mosaic, "-o", tmp_path / "h.tif"))
    assert values(tmp_path / "h.tif")[0, 0] == pytest.approx(30.48 + N, abs=0.002)
    run(*H, mosaic, "-o", tmp_path / "x.tif").refused("already has")
    write(tiles[1], unit="m")
    run(*E, mosaic, "-o", tmp_path / "x.tif").refused("a.tif", "feet", "b.tif", "metres")


@pytest.mark.parametrize(
    "stated, words",
    [
        ({"crs": "EPSG:4326+5773", "tags": {"VERTICAL_DATUM": "NAVD88"}}, ["EGM96", "NAVD88"]),
        ({"crs": "EPSG:4979", "tags": {"vertical_datum": "EGM96"}}, ["ellipsoid", "EGM96"]),
        ({"tags": {"VERTICAL_DATUM": "WGS84"}}, ["not understood"]),
    ],
)
def test_statements_in_doubt_are_refused_and_the_advice_settles_them(run, tmp_path, stated, words):
    command = *E, write(tmp_path / "a.tif", **stated), "-o", tmp_path / "h.tif"
    (refusal := run(*command)).refused("a.tif", *words)
    done(run(*command, *advice(refusal)))
    assert values(tmp_path / "h.tif")[0, 0] == pytest.approx(100 + N, abs=0.002)
    done(run(*H, tmp_path / "h.tif", "-o", tmp_path / "back.tif"))  # No old tag is left.


def test_an_option_replaces_only_what_it_states(run, tmp_path):
    dem = write(tmp_path / "a.tif", crs="EPSG:4258+6358")  # NAVD88 depth, in US survey feet
    words = *height("ellipsoid"), dem, "-o", tmp_path / "h.tif"
    run(*words, "--crs", "EPSG:4326").refused("NAVD88")
    run(*words, "--height-unit", "m").refused("NAVD88")
    done(run(*words, *advice(run(*words))))
    assert values(tmp_path / "h.tif")[0, 0] == pytest.approx(N - 30.480, abs=0.002)


def test_a_band_or_a_variable_is_chosen(run, tmp_path):
    dem, out = write(tmp_path / "a.tif", [[[5]], [[100]]]), tmp_path / "h.tif"
    run(*E, dem, "-o", out).refused("2 bands", "--band")
    run(*E, dem, "-o", out, "--band", 3).refused("no band '3'")
    done(run(*E, dem, "-o", out, "--band", 2))
    assert values(out)[0, 0] == pytest.approx(100 + N, abs=0.002)
    with xr.open_dataset(HEIGHTS / "depth.nc") as given:
        both = given.assign(z=(given.depth.dims, given.depth.data + 70, {"grid_mapping": "crs"}))
        both.to_netcdf(grids := tmp_path / "two words.nc")
    run(*E, grids, "-o", out).refused("2 variables", "'depth'", "'z'")
    for name, right in (("depth", N - 30), ("z", N + 100)):
        done(run(*E, grids, "-o", out, "--band", name))
        assert values(out)[0, 0] == pytest.approx(right, abs=0.002)


@pytest.mark.parametrize("words, metres", [(E, 100 + N), (H, 100 - N)])
@pytest.mark.parametrize("unit, factor", [("ft", 0.3048), ("usft", 1200 / 3937)])
def test_a_result_in_feet_says_so_and_comes_back(run, tmp_path, words, metres, unit, factor):
    dem, result = write(tmp_path / "a.tif"), tmp_path / "feet.tif"
    done(run(*words, dem, "--result-unit", unit, "-o", result))
    assert values(result)[0, 0] == pytest.approx(metres / factor, abs=0.005)
    assert crs_of(result).axis_info[2].unit_conversion_factor == pytest.approx(factor, rel=1e-9)
    done(run(*(H if words == E else E), result, "-o", tmp_path / "back.tif"))
    assert values(tmp_path / "back.tif")[0, 0] == pytest.approx(100, abs=0.001)


def test_the_five_rules_of_frames(run, tmp_path):
    place = rasterio.Affine(1e-4, 0, -66.25005, 0, -1e-4, 18.25005)
    on_nad83, on_wgs84 = (
        write(tmp_path / f"{c}.tif", 100, f"EPSG:{c}", place) for c in (6318, 4326)
    )
    to_national, to_h = (height(to, "nad83_geoid.tif") for to in ("orthometric", "ellipsoid"))
    out = tmp_path / "out.tif"

    def convert(*words):
        return done(run(*words, "-o", out)).err, values(out)[0, 0]

    said, value = convert(*to_national, on_wgs84)
    assert "1.88 m off" in said and value == pytest.approx(139.25, abs=0.002)
    said, value = convert(*to_national, on_wgs84, *re.search(r"(--frame) (\S+)\.", said).groups())
    assert "ITRF2014 to NAD83(2011)" in said and "+1.88 m" in said
    assert value == pytest.approx(141.128, abs=0.002)
    assert convert(*to_national, on_nad83)[0] == ""
    value = convert(*to_national, HEIGHTS / "itrf.tif", "--frame", "NAD83(2011)")[1]
    assert value == pytest.approx(139.25, abs=0.002)

    assert convert(*to_h, on_nad83) == ("", pytest.approx(60.75, abs=0.002))
    assert crs_of(out).to_epsg() == 6319
    said, _ = convert(*to_h, on_wgs84)
    assert "--frame EPSG:4979" in said and "NAD83(2011) ellipsoid height" in crs_of(out).name
    back = done(run(*to_national, out, "-o", tmp_path / "back.tif"))
    assert back.err == "" and values(tmp_path / "back.tif")[0, 0] == pytest.approx(100, abs=0.001)
    assert convert(*to_h, on_wgs84, "--frame", "WGS84")[1] == pytest.approx(58.872, abs=0.002)
    assert crs_of(out).to_epsg() == 4979


@pytest.mark.parametrize("frame", ["EPSG:4267", "+proj=longlat +ellps=bessel", "NAD83"])
def test_a_route_that_is_a_guess_is_refused(run, frame):
    run(*H, "--frame", frame, 39, -98, 100).refused("ballpark", "--frame EPSG:")


def test_a_frame_is_never_guessed_from_a_part_of_its_name(run):
    run(*H, "--frame", "ITRF", 39, -98, 100).refused("no reference frame")


def test_a_frames_scale_counts_in_high_mountains(run, tmp_path):
    place = rasterio.Affine(1e-3, 0, 12.9995, 0, -1e-3, 47.0005)
    dem = write(tmp_path / "a.tif", [[3700]], "EPSG:4258", place)
    for frame in ("ETRS89", "MGI"):
        done(run(*E, dem, "--frame", frame, "-o", tmp_path / f"{frame}.tif"))
    on_etrs89, on_mgi = (values(tmp_path / f"{frame}.tif")[0, 0] for frame in ("ETRS89", "MGI"))
    right = pyproj.Transformer.from_crs(4937, 9267).transform(47, 13, float(on_etrs89))[2]
    assert on_mgi == pytest.approx(right, abs=0.002)


def test_real_national_grids_are_used_on_their_own_frames(run, samples):
    def last_number(*words):
        return float(done(run("height", "--method", "bilinear", *words)).out.split()[-1])

    geoid18 = "--from-grid", samples / "grids" / "us_noaa_g2018p0.tif", "--model", "EGM96"
    moved = last_number(*geoid18, "--to", "orthometric", 18.295, -66.495, 100)
    assert moved == pytest.approx(100.21, abs=0.006)
    grs80 = samples / "grids" / "at_bev_GEOID_GRS80_Oesterreich.tif"
    bessel = samples / "national" / "at_bev_GEOID_BESSEL_Oesterreich.tif"
    for place in ((47.3, 11.4), (48.2, 16.4), (47.1, 15.4), (47.8, 13.05)):
        words = "--to", "ellipsoid", "--frame", "ETRS89", *place, 500
        first, second = (last_number("--grid", grid, *words) for grid in (grs80, bessel))
        assert first == pytest.approx(second, abs=0.15)


def test_what_the_earlier_release_converted_is_still_known(run, tmp_path):
    out = "-o", tmp_path / "out.tif"
    tiny = "height", "--model", "TINY", "--configfile", STORED / "geoid.yaml", "--to"
    for words, name in ((H, "ellipsoid"), (E, "egm96"), ((*tiny, "ellipsoid"), "tiny")):
        done(run(*words, STORED / f"dem_{name}.tif", *out))
        np.testing.assert_allclose(values(out[1]), 100, atol=0.001)
    run(*E, STORED / "dem_ellipsoid.tif", *out).refused("already has")
    run(*E, STORED / "dem_tiny.tif", *out).refused("another geoid")


@pytest.mark.parametrize(
    "name, fault, words",
    [
        ("_with_voids", lambda heights, *_: heights.astype("f4") + 0.01, "it has 148.50"),
        ("_with_voids", lambda heights, *_: heights.astype("f4") * np.nan, "voids"),
        ("_crs_and_keys", lambda converter: (pyproj.CRS("EPSG:32632+5773"), {}), "contradicts"),
        ("_crs_and_keys", lambda converter: (pyproj.CRS(32633), {}), "zone 33N"),
    ],
)
def test_a_result_that_does_not_read_back_is_not_kept(
    run, tmp_path, monkeypatch, name, fault, words
):
    monkeypatch.setattr(rasters, name, fault)
    outcome = run(*E, HEIGHTS / "utm.tif", "-o", written(tmp_path / "h.tif", "earlier"))
    assert outcome.status == 1 and words in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_many_files_go_into_a_folder_and_a_bad_one_stops_no_other(run, tmp_path):
    (tmp_path / "other").mkdir()
    files = [
        HEIGHTS / "utm.tif",
        written(tmp_path / "cut.tif", (HEIGHTS / "utm.tif").read_bytes()[:30]),
        HEIGHTS / "depth.nc",
        shutil.copy(HEIGHTS / "decimeter.tif", tmp_path / "other" / "utm.tif"),
        tmp_path / "absent.las",
        written(tmp_path / "list.csv", "lat,lon,H\n50,8,100\n"),
    ]
    outcome = run(*E, *files, "-o", folder := tmp_path / "results")
    errors = [line for line in outcome.err.splitlines() if line.startswith("error")]
    assert outcome.status == 2 and "3 of 6 files" in outcome.err
    assert ["damaged" in errors[0], "both" in errors[1], "absent.las" in errors[2]] == [True] * 3
    assert sorted(path.name for path in folder.iterdir()) == ["depth.tif", "list.csv", "utm.tif"]
    assert values(folder / "utm.tif")[0, 0] == pytest.approx(100 + N, abs=0.002)
    assert (folder / "list.csv").read_text().endswith(",148.497\n")
    run(*E, *files, "-o", tmp_path / "one.tif").refused("-o DIR")
    run(*E, folder / "utm.tif", "-o", folder).refused("input")


def test_a_file_in_no_known_format_is_not_called_damaged(run, tmp_path):
    unknown = written(tmp_path / "scan.e57", b"ASTM-E57\x01\0\0\0" + bytes(range(200)))
    for output in ("h.tif", "h.csv"):
        (outcome := run(*E, unknown, "-o", tmp_path / output)).refused("none of the formats", "LAS")
        assert "damaged" not in outcome.err
    run(*E, written(tmp_path / "plan.dxf", "  0\nSECTION\n  2\n")).refused("none of the formats")


def test_a_wildcard_that_matches_one_file_still_fills_a_folder(run, tmp_path):
    done(run(*E, HEIGHTS / "utm.tif", "-o", tmp_path / "results"))
    assert values(tmp_path / "results" / "utm.tif")[0, 0] == pytest.approx(100 + N, abs=0.002)


def test_a_result_keeps_the_datum_shift_that_its_positions_came_with(run, tmp_path):
    crs = "+proj=longlat +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
    dem = write(tmp_path / "a.tif", crs=crs)
    for words, back in ((E, H), (H, E)):
        done(run(*words, dem, "-o", tmp_path / "out.tif"))
        assert "598.1" in crs_of(tmp_path / "out.tif").to_wkt().partition("ABRIDGED")[2]
        done(run(*back, tmp_path / "out.tif", "-o", tmp_path / "back.tif"))
        assert values(tmp_path / "back.tif")[0, 0] == pytest.approx(100, abs=1e-4)


def test_a_grid_that_states_no_frame_is_on_the_one_that_the_option_names(run, samples):
    words = *H, "--from-grid", samples / "grids" / "g2018p0.bin", 18.295, -66.495, 100
    assert "--frame" in done(run(*words)).err
    moved = done(run(*words, "--frame", "NAD83(2011)")).out.split()[-1]
    assert float(moved) == pytest.approx(100.21, abs=0.006)


@pytest.mark.parametrize("ellipsoid", ['"GRS80",6378137,298.257222101', '"intl",6378388,297'])
def test_an_unknown_datum_is_not_taken_for_another_on_its_ellipsoid(run, tmp_path, ellipsoid):
    """GDAL 2 wrote this for +ellps. PROJ matches it with Australia's and Arabia's frames."""
    crs = (
        f'GEOGCS["unnamed",DATUM["unknown",SPHEROID[{ellipsoid}]],PRIMEM["Greenwich",0],'
        'UNIT["degree",0.0174532925199433]]'
    )
    grid = write(tmp_path / "geoid.tif", N, crs, rasterio.Affine(1, 0, 6.5, 0, -1, 51.5))
    done(run("convert", "--grid", grid, "-o", tmp_path / "copy.tif"))
    assert "unknown" in crs_of(tmp_path / "copy.tif").datum.name.lower()
    dem = write(tmp_path / "dem.tif", crs=crs)
    assert "--frame" not in done(run(*E, dem, "-o", tmp_path / "h.tif")).err


def test_a_raster_in_degrees_that_claims_a_projection_gets_a_notice(run, tmp_path):
    words = *H, write(tmp_path / "dem.tif", crs="EPSG:32632"), "-o", tmp_path / "H.tif"
    assert "They may be degrees" in done(run(*words)).err
    assert "outside the area" not in done(run(*words, "--crs", "EPSG:4326")).err
    assert values(tmp_path / "H.tif") == pytest.approx(100 - N, abs=0.002)


def named(path, name):
    with rasterio.open(path, "r+") as raster:
        raster.set_band_description(1, name)
    return path


def test_a_bag_is_positive_upward_under_a_crs_of_depths(run, tmp_path):
    bag, out = tmp_path / "a.bag", tmp_path / "o.tif"
    rasterio.shutil.copy(write(tmp_path / "a.tif", -30.0, "EPSG:4326+5715"), bag, driver="BAG")
    assert crs_of(bag).axis_info[2].direction == "down"
    done(run(*E, bag, "--band", "elevation", "-o", out))
    assert values(out)[0, 0] == pytest.approx(N - 30, abs=0.002)


def test_an_elevation_under_a_crs_of_depths_is_refused(run, tmp_path):
    path = named(write(tmp_path / "a.tif", -30.0, "EPSG:4326+5715"), "elevation")
    refused = run(*E, path, "-o", out := tmp_path / "o.tif")
    done(run(*E, path, "-o", out, *advice(refused)))
    assert values(out)[0, 0] == pytest.approx(N - 30, abs=0.002)


@pytest.mark.parametrize("value, clause", [(30.0, "for depths, with"), (-30.0, "say so with")])
def test_a_band_named_depth_needs_its_direction_settled(run, tmp_path, value, clause):
    path, out = named(write(tmp_path / "a.tif", value), "Depth"), tmp_path / "o.tif"
    option = re.search(rf"{clause} (--crs \S*\d)", run(*E, path, "-o", out).err)[1]
    done(run(*E, path, "-o", out, *option.split()))
    assert values(out)[0, 0] == pytest.approx(N - 30, abs=0.002)
    with rasterio.open(out) as result:
        assert result.descriptions == ("height",)


@pytest.mark.parametrize("name, value", [("depth", 26.5), ("Elevation", -26.5)])
def test_a_bands_name_gives_the_direction_at_a_chart_datum(run, tmp_path, name, value):
    at_53n_4e = rasterio.Affine(1e-4, 0, 4 - 5e-5, 0, -1e-4, 53 + 5e-5)
    path = named(write(tmp_path / "a.tif", value, transform=at_53n_4e), name)
    done(run(*height("ellipsoid", "chart_datum.tif"), path, "-o", tmp_path / "o.tif"))
    assert values(tmp_path / "o.tif")[0, 0] == pytest.approx(15, abs=0.002)


@pytest.mark.parametrize("band, value", [("v2", 2), ("v11", 11), ("2", 2)])
def test_the_named_variable_is_taken_from_among_ten_or_more(run, tmp_path, band, value):
    axes = {
        "lat": ("lat", [50.0, 49.99], {"units": "degrees_north"}),
        "lon": ("lon", [8.0, 8.01], {"units": "degrees_east"}),
    }
    variables = {f"v{n}": (("lat", "lon"), np.full((2, 2), float(n))) for n in range(1, 13)}
    xr.Dataset(variables, axes).to_netcdf(path := tmp_path / "a.nc")
    done(run(*E, path, "--band", band, "--crs", "EPSG:4326", "-o", tmp_path / "o.tif"))
    assert values(tmp_path / "o.tif")[0, 0] == pytest.approx(N + value, abs=0.002)


@pytest.mark.parametrize(
    "order, latitudes, cause",
    [
        (("lon", "lat"), [50, 49.99, 49.98], "transpose"),
        (("lat", "lon"), [50, 49.99, 49.95], "interp"),
    ],
)
def test_netcdf_axes_that_gdal_would_misplace_are_refused(run, tmp_path, order, latitudes, cause):
    axes = {
        "lat": ("lat", latitudes, {"units": "degrees_north"}),
        "lon": ("lon", [8.0, 8.01, 8.02], {"units": "degrees_east"}),
    }
    dataset = xr.Dataset({"z": (order, np.full((3, 3), 100.0))}, axes)
    words = *E, "--crs", "EPSG:4326", "-o", tmp_path / "o.tif"
    dataset.to_netcdf(tmp_path / "a.nc")
    run(*words, tmp_path / "a.nc").refused(cause)
    dataset.transpose("lat", "lon").interp(lat=[50, 49.99, 49.98]).to_netcdf(tmp_path / "b.nc")
    done(run(*words, tmp_path / "b.nc"))
    assert values(tmp_path / "o.tif")[0, 0] == pytest.approx(N + 100, abs=0.002)
