"""One model's low degrees with another's high ones."""

import hashlib
import json
import math
import zipfile

import numpy as np
import pytest
from support import MODELS, build, egm96_rows, foreign_model, written

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.from_options import edition_to_build
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import collected_notices
from geoidforge.pipeline.plan import Plan

GM, RADIUS = 3.986004415e14, 6378136.3


def even_model(path, degree, value, sigma=None, gm=GM, radius=RADIUS, more=""):
    """Every coefficient above degree 2 has one value, and every sigma another."""
    header = f"modelname {path.stem}\nearth_gravity_constant {gm}\nradius {radius}\n{more}"
    rows = [
        f"gfc {n} {m} {-4.84165e-4 if (n, m) == (2, 0) else value} {value if m else 0}"
        + (f" {sigma} {sigma if m else 0}" if sigma else "")
        for n in range(2, degree + 1)
        for m in range(n + 1)
    ]
    return written(path, f"{header}max_degree {degree}\nend_of_head\n" + "\n".join([*rows, ""]))


@pytest.fixture
def low(tmp_path):
    more = "tide_system zero_tide\nerrors calibrated\n"
    return even_model(tmp_path / "LOW.gfc", 8, 1e-8, 3e-10, more=more)


@pytest.fixture
def high(tmp_path):
    return even_model(tmp_path / "HIGH.gfc", 12, 3e-8, 4e-10, more="errors formal\n")


def read(*models, **keys):
    with collected_notices() as said:
        return gf.read_model(*models, **keys), " ".join(map(str, said))


def configured(folder, **editions):
    return written(folder / "c.yaml", json.dumps({"editions": editions}, default=str))


def test_the_blend_runs_from_the_first_model_to_the_second(low, high):
    model, _ = read(low, combine_with=high, blend=(4, 7))
    c, s = model.to_arrays()
    quarter = (1 + math.sqrt(0.5)) / 2
    expected = [1, 1, 1, 3 - 2 * quarter, 2, 1 + 2 * quarter, 3, 3, 3, 3, 3]
    assert c[2:, 1] * 1e8 == pytest.approx(expected) and s[2:, 2] * 1e8 == pytest.approx(expected)
    assert model.sigmas.c[[4, 6, 8], 1] * 1e10 == pytest.approx([3, 2.5, 4])
    assert (model.name, model.max_degree, model.conventions.errors) == ("LOW+HIGH", 12, "formal")


def test_the_second_models_potential_survives_other_constants(low, tmp_path):
    """Its degrees add the same to the geoid in the combination as in the model itself."""
    other = even_model(tmp_path / "B.gfc", 12, 3e-8, gm=GM * 1.0005, radius=RADIUS * 1.004)

    def above_8(first, **keys):
        whole, cut = (read(first, max_degree=n, **keys)[0] for n in (12, 8))
        return gf.synthesize_points(whole, 35, 10) - gf.synthesize_points(cut, 35, 10)

    assert above_8(low, combine_with=other, blend=(8, 8)) == pytest.approx(above_8(other), abs=1e-6)


def test_degrees_with_a_source_that_has_no_sigmas_have_none(low, tmp_path):
    bare = even_model(tmp_path / "BARE.gfc", 12, 3e-8)
    model, said = read(low, combine_with=bare, blend=(4, 7))
    assert list(model.sigmas.c[2:, 0] > 0) == [True] * 3 + [False] * 8
    assert "BARE has no sigmas" in said and model.conventions.errors == "calibrated"
    assert read(bare, combine_with=bare, blend=(4, 7))[0].sigmas is None


def test_the_tide_system_is_the_first_models(low, high):
    model, _ = read(low, combine_with=high, blend=(2, 2), tide_system="tide_free")
    assert model.tide_system == "tide_free"
    assert model.to_arrays()[0][2, 0] == pytest.approx(-4.84165e-4 + 4.1736e-9, abs=1e-15)
    assert read(high, combine_with=low, blend=(4, 4))[0].tide_system == "unknown"


def test_the_second_models_correction_and_offset_come_with_it(low, egm96):
    model, said = read(low, combine_with="EGM96", blend=(8, 8), max_degree=20)
    assert np.array_equal(model.correction.c, egm96.correction.c[:21, :21])
    assert model.height_offset == -0.53 and model.correction_summary == "EGM96's, to degree 20"
    assert "takes EGM96's correction" in said and "ends at degree" not in said
    assert [each.name for each in model.sources] == ["LOW.gfc", "EGM96.gz", "CORRCOEF.gz"]
    stated, said = read(
        low, "EGM96", combine_with="EGM96", blend=(8, 8), max_degree=20, height_offset=-0.53
    )
    assert stated.digest == model.digest and "takes" not in said


def test_the_second_models_offset_is_not_taken_to_another_normal_field(low):
    """EGM96's -0.53 m is measured from WGS 84. GRS 80's potential is 0.93 m away from that."""
    model, said = read(low, combine_with="EGM96", blend=(8, 8), max_degree=20, normal_field="GRS80")
    assert model.height_offset == 0 and "takes EGM96's height offset" not in said


def test_the_users_keys_outrank_the_second_model(low, tmp_path):
    keys = {"coefficients": low, "combine_with": "EGM96", "blend": [8, 8], "max_degree": 20}
    config = configured(tmp_path, MINE=keys | {"correction": None, "height_offset": 0})
    model, _ = read("MINE", configfile=config)
    assert (model.name, model.correction, model.height_offset) == ("MINE", None, 0)
    assert model.conventions.combined_from == "LOW to degree 8, EGM96 above"


def test_a_shipped_first_model_gives_its_files_and_not_its_identity(high):
    options = EditionSettings(combine_with=high, blend=[8, 10])
    edition = Configuration.read().edition_or_file("EGM96", options)
    with collected_notices():
        plan = Plan(edition_to_build(edition, options, None))
    settings = plan.edition.settings
    assert (plan.name, plan.degree) == ("EGM96+HIGH", 12) and "correction" in plan.contents.products
    assert not (settings.marking or settings.published or settings.spacing)
    model, _ = read("EGM96", combine_with=high, blend=(8, 10))
    assert (model.name, model.published_as, model.height_offset) == ("EGM96+HIGH", None, -0.53)
    assert model.conventions.release_date is None
    assert model.correction_summary == "EGM96's, to degree 360"


def test_the_epoch_reaches_a_second_model_that_varies(low, samples):
    varying = next(samples.glob("*/eigen-6s-truncated"))
    for epoch in (2005, 2012):
        model, said = read(low, combine_with=varying, blend=(4, 4), epoch=epoch)
        alone, _ = read(varying, epoch=epoch)
        assert model.coefficients.c[6, 1] == pytest.approx(alone.coefficients.c[6, 1], 1e-6, 0)
        assert model.conventions.evaluated_at == epoch and "no effect" not in said


@pytest.mark.parametrize("kind", ["icgem", "sig", "geographiclib"])
def test_written_files_name_both_sources(low, high, tmp_path, kind):
    credit = "Göttingen; height_offset = 5;"
    config = configured(tmp_path, THEIRS={"coefficients": high, "credit": credit})
    model, _ = read(low, combine_with="THEIRS", blend=(4, 7), configfile=config)
    with collected_notices():
        path = gf.write_model(model, tmp_path / "out", kind)[0]
    again = read(path)[0].conventions
    assert again.combined_from == "LOW to degree 4, a blend of both to degree 7, THEIRS above"
    assert again.source_credit == credit and not again.height_offset
    if kind != "geographiclib":
        assert hashlib.sha256(high.read_bytes()).hexdigest() in path.read_text()


def test_a_combination_can_be_combined_again(low, high, tmp_path):
    inner = {"coefficients": high, "combine_with": "EGM96", "blend": [10, 10]}
    config = configured(tmp_path, INNER=inner)
    model, _ = read(low, combine_with="INNER", blend=(4, 4), max_degree=14, configfile=config)
    assert model.to_arrays()[0][[4, 10], 1] == pytest.approx([1e-8, 3e-8])
    assert model.max_degree == 14 and "Goddard" in model.conventions.source_credit


@pytest.mark.parametrize(
    "words, cause",
    [
        ("LOW.gfc --combine-with HIGH.gfc", "needs --blend FROM TO"),
        ("LOW.gfc --blend 4 6", "goes with --combine-with"),
        ("LOW.gfc --combine-with HIGH.gfc --blend 6 4", "the lower first"),
        ("LOW.gfc --combine-with HIGH.gfc --blend 0 4", "--blend"),
        ("LOW.gfc --combine-with HIGH.gfc --blend 6 10", "as in --blend 6 8"),
        ("HIGH.gfc --combine-with LOW.gfc --blend 8 8", "LOW, which ends at degree 8"),
        ("LOW.gfc --combine-with EGM69 --blend 4 6", "neither a file nor an edition"),
        ("LOW.gfc --combine-with MOON.gfc --blend 4 6", "not a model of the Earth"),
        ("LOW.gfc --combine-with rows.txt --blend 4 6", "are the first model's"),
        ("A", "they combine B with A with B"),
        ("SELF", "they combine SELF with SELF"),
        ("EGM84", "needs a name of its own"),
        ("LOW.gfc --correction A", "no correction file to borrow"),
    ],
)
def test_what_cannot_be_combined_is_refused(run, low, high, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    even_model(tmp_path / "MOON.gfc", 12, 1e-8, gm=4.9e12, radius=1738000)
    written(tmp_path / "rows.txt", "\n".join([*egm96_rows(8), ""]).replace("0.2439", "0.2438"))
    pairs = {"A": "B", "B": "A", "SELF": "SELF", "EGM84": "EGM96"}
    editions = {
        name: {"coefficients": low, "combine_with": other, "blend": [4, 6]}
        for name, other in pairs.items()
    }
    config = configured(tmp_path, **editions)
    done = run("geoid", "--configfile", config, "--model", *words.split(), 10, 20)
    assert done.status == 2 and cause in done.err and not done.out


@pytest.mark.slow
def test_a_combined_release_names_both_sources_and_rebuilds_byte_for_byte(run, tmp_path):
    first = foreign_model(tmp_path / "m.gfc")
    keys = {"coefficients": first, "combine_with": "EGM96", "blend": [5, 8], "max_degree": 16}
    keys |= {"credit": "Ours.", "bounds": [50, 40, 0, 20], "charts": {"draw": False}}
    done = build("--configfile", configured(tmp_path, BOTH=keys), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    archive = tmp_path / "outputs" / "BOTH.zip"
    with zipfile.ZipFile(archive) as bag:
        report, crate = (
            bag.read(next(name for name in bag.namelist() if name.endswith(end))).decode()
            for end in ("data/index.html", "ro-crate-metadata.json")
        )
    hashes = [hashlib.sha256(p.read_bytes()).hexdigest() for p in (first, MODELS / "EGM96.gz")]
    for words in (*hashes, "Ours. EGM96 is the joint work"):
        assert words in report and words in crate
    assert "OTHER to degree 5, a blend of both to degree 8, EGM96 above" in report
    assert "release format 1" in crate and run("verify", archive).status == 0
    assert build(archive, "--outdir", "again", cwd=tmp_path).returncode == 0
    assert (tmp_path / "again" / "BOTH.zip").read_bytes() == archive.read_bytes()


@pytest.mark.slow
def test_ggm05c_continued_by_egm2008_fits_colorado_to_91_mm(run, samples, full_size, tmp_path):
    config = configured(tmp_path, EGM2008={"coefficients": full_size / "egm2008.egm"})
    done = run(
        *("evaluate", "--model", samples / "icgem" / "GGM05C.gfc.gz", "--configfile", config),
        *("--tide-system", "tide_free", "--combine-with", "EGM2008", "--blend", 360, 360),
        *("--levelling", samples / "ground" / "colorado_levelling.csv", "-o", tmp_path / "out"),
    )
    assert done.status == 0, done.err
    found = json.loads((tmp_path / "out" / "accuracy.json").read_text())
    assert found["levelling"][0]["sd"] == pytest.approx(0.091, abs=0.0005)
