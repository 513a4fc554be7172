"""Each kind of input, saved again as editors, Windows and archivers do."""

import bz2
import gzip
import io
import lzma
import math
import zipfile

import numpy as np
import pytest
from support import COMMAND, MODELS, call, egm96_rows, small_edition, written

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.model_files import model_files
from geoidforge.pipeline.plan import Plan


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


FORMS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n  \n"),
    "tabs": lambda text: text.replace("  ", "\t"),
    "trailing spaces": lambda text: text.replace("\n", " \n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "ctrl-z": lambda text: text + "\x1a\0\0",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"a/b": text, "__MACOSX/a/._b": "\0"}),
    "upper case": str.upper,
}


def gfc(rows, norm="fully_normalized", degree=4):
    return (
        "Modèle de Förste\nproduct_type  gravity_field\nmodelname  M\nradius  6378137\n"
        f"earth_gravity_constant  3.986004418e14\nmax_degree  {degree}\nnorm  {norm}\n"
        "end_of_head ====\n" + "".join(f"{row}\n" for row in rows)
    )


@pytest.fixture
def inputs(run, tmp_path):
    """The text of each kind, and the options that make a command read it."""
    model = "--model", "EGM96", "--max-degree", 4
    run("convert", *model, "--format", "sig", "-o", tmp_path)
    run("grid", *model, "--spacing", 1800, "-o", tmp_path / "grid.txt")
    point = 38.5, -90.25
    return {
        "appendix b": ((tmp_path / "EGM96_coefficients.txt").read_text(), [*point, "--model"]),
        "appendix c": ((tmp_path / "grid.txt").read_text(), [*point, "--grid"]),
        "gfc": (gfc(f"gfc {row}" for row in egm96_rows(4)), [*point, "--model"]),
        "points": ("name  lat  lon\nÉvry  38.5  -90.25\n", [*model, "--points"]),
        "configuration": (
            "# é\neditions:\n  EGM96:\n    max_degree: 4\n    height_offset: 1.5\n",
            [*point, "--model", "EGM96", "--configfile"],
        ),
    }


@pytest.mark.parametrize("kind", ["appendix b", "appendix c", "gfc", "points", "configuration"])
def test_every_form_gives_the_same_height(run, inputs, tmp_path, kind):
    text, words = inputs[kind]
    expected = run("geoid", *words, written(tmp_path / "plain", text))
    assert expected.status == 0
    for name, form in FORMS.items():
        done = run("geoid", *words, written(tmp_path / "saved", form(text)))
        assert done.out.upper() == expected.out.upper(), (name, done.err)


def test_an_accent_reads_under_any_locale(tmp_path):
    path = written(tmp_path / "m", gfc(f"gfc {row}" for row in egm96_rows(4)).encode("latin-1"))
    done = call(*COMMAND, "geoid", "--model", path, 0, 0, env={"LC_ALL": "C", "PYTHONUTF8": "0"})
    assert done.returncode == 0 and done.stdout.startswith("+00.00000")


@pytest.mark.parametrize("norm", ["unnormalized", "semi-normalized"])
def test_other_normalizations_are_converted(tmp_path, egm96, norm):
    rows = []
    for n, m in np.transpose(np.tril_indices(5))[3:].tolist():
        factor = 2 * n + 1  # NGA.SIG.0025 Table A-1
        if norm == "unnormalized":
            factor *= (2 if m else 1) * math.factorial(n - m) / math.factorial(n + m)
        c, s = (v[n, m] * math.sqrt(factor) for v in (egm96.coefficients.c, egm96.coefficients.s))
        rows.append(f"gfc {n} {m} {c:.16e} {s:.16e}")
    model = gf.read_model(written(tmp_path / "m", gfc(rows, norm)))
    assert np.allclose(model.coefficients.c[2:], egm96.coefficients.c[2:5, :5], 1e-14, 0)


VARIABLE = [
    "gfct 2 0 -4.8e-4 0 20100101",
    "trnd 2 0 1e-9 0",
    "acos 2 0 2e-9 0 1.0",
    "asin 2 0 4e-9 0 1.0",
    "gfc 2 1 0 0",
    "gfc 2 2 1e-6 1e-6",
]


def test_a_time_variable_model_is_evaluated(tmp_path):
    model = gf.read_model(written(tmp_path / "m", gfc(VARIABLE, degree=2)), epoch=2012.5)
    assert model.coefficients.c[2, 0] == pytest.approx(-4.8e-4 + 2.5e-9 - 2e-9, abs=1e-18)


@pytest.mark.parametrize(
    "rows, cause",
    [
        (VARIABLE[1:], "must come first"),
        (VARIABLE[:3] + VARIABLE[4:], "no asin row"),
        ([*VARIABLE, VARIABLE[1].replace("e-9", "e-8")], "duplicate"),
        ([*VARIABLE, "gfc 2 0 0 0"], "duplicate"),
        ([*VARIABLE, "trnd 2 2 0 0"], "0 gfct rows"),
        ([VARIABLE[0].replace("0101", "1301"), *VARIABLE[1:]], "date"),
    ],
)
def test_damaged_time_variable_rows_are_refused(run, tmp_path, rows, cause):
    path = written(tmp_path / "m", gfc(rows, degree=2))
    run("geoid", "--model", path, "--epoch", 2012, 0, 0).refused(path, "line", cause)


def test_a_zip_with_the_two_files_among_others(run, tmp_path):
    files = {
        "readme.txt": "EGM96, with begin_of_head in its prose\n",
        "F477.exe": b"MZ\0\0",
        "INPUT.DAT": "38.6 269.7\n-14.6 305.0\n",
        "a/first": gzip.decompress((MODELS / "CORRCOEF.gz").read_bytes()),
        "a/second": (MODELS / "EGM96.gz").read_bytes(),
    }
    path, point = written(tmp_path / "egm.zip", zipped(files)), (46.874319, 102.448729)
    assert run("geoid", "--model", path, *point).out.split()[2] == "-43.572"
    config = small_edition(tmp_path, coefficients="egm.zip", correction="egm.zip/a/first")
    plan = Plan(Configuration.read([config]).edition("SMALL"))
    assert "correction" in plan.contents.products and set(model_files(plan.edition)) == {path}

    written(path, zipped(files | {"EGM84": (MODELS / "EGM84.gz").read_bytes()}))
    run("geoid", "--model", path, *point).refused("2 coefficient files", path / "a" / "second")
    named = "--model", path / "a" / "second", "--correction", path
    assert run("geoid", *named, *point).out.split()[2] == "-43.572"


@pytest.mark.parametrize("option", ["--orbits", "--levelling"])
def test_a_file_from_unix_compress_is_named_as_such(run, tmp_path, option):
    path = written(tmp_path / "a.Z", b"\x1f\x9d\x90\x61\x00")  # the letter a
    done = run("evaluate", "--model", "EGM84", option, path, "-o", tmp_path / "out")
    done.refused(path, "Unix compress", "gzip -d")


def test_a_trend_of_format_2_runs_from_the_start_of_its_own_interval(tmp_path):
    rows = [
        "gfct 2 0 -4.8e-4 0 20000101.0000 20200101.0000",
        "trnd 2 0 5e-9 0 20000101.0000 20100101.0000",
        "trnd 2 0 1e-9 0 20100101.0000 20200101.0000",
        *VARIABLE[-2:],
    ]
    model = gf.read_model(written(tmp_path / "m", gfc(rows, degree=2)), epoch=2012.5)
    assert model.coefficients.c[2, 0] == pytest.approx(-4.8e-4 + 2.5e-9, abs=1e-18)
