import getpass
import hashlib
import json
import os
import shutil
import socket
import sys
import zipfile
from pathlib import Path

import pytest
from support import (
    AWKWARD,
    MODELS,
    ROOT,
    build,
    call,
    digest,
    in_work,
    judge_module,
    rehash,
    small_edition,
    written,
)

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.bag import write_bag
from geoidforge.release.baseline import write_baseline
from geoidforge.release.compare import read_release
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import provenance_of

GRID = f"data/grids/{AWKWARD}_geoid_height.txt"


def archive_of(release):
    return Path(f"{release}.zip")


@pytest.fixture
def bag(small, tmp_path):
    with zipfile.ZipFile(archive_of(small)) as archive:
        archive.extractall(tmp_path)
    return tmp_path / AWKWARD


def change_a_digit(path, at):
    content = bytearray(path.read_bytes())
    at = content.index(b".", at) + 1
    content[at] = ord("1") if content[at] != ord("1") else ord("2")
    path.write_bytes(content)


@pytest.mark.slow
def test_egm96_is_the_same_bytes_elsewhere_on_one_core(releases, tmp_path):
    environment = os.environ | {"TZ": "Pacific/Kiritimati", "LC_ALL": "C", "USER": "other"}
    done = build("EGM96", "--cores", 1, cwd=tmp_path, env=environment, umask=0o077)
    assert done.returncode == 0, done.stderr
    assert digest(tmp_path / "outputs" / "EGM96.zip") == digest(releases / "EGM96.zip")


def test_nothing_of_the_machine_is_in_the_archive(releases):
    private = [str(releases.parent), str(ROOT), sys.prefix, f"/{getpass.getuser()}/"]
    private += [name for name in [socket.gethostname()] if len(name) > 7]
    with zipfile.ZipFile(releases / "EGM84.zip") as archive:
        for entry in archive.infolist():
            content = archive.read(entry)
            assert not [word for word in private if word.encode() in content], entry
            assert entry.date_time == (1985, 1, 1, 0, 0, 0)


def test_files_that_are_compressed_already_are_stored(small):
    with zipfile.ZipFile(archive_of(small)) as archive:
        methods = {Path(each.filename).suffix: each.compress_type for each in archive.infolist()}
    assert methods[".nc"] == methods[".png"] == zipfile.ZIP_STORED
    assert methods[".txt"] == methods[".html"] == zipfile.ZIP_DEFLATED


def test_a_bag_too_large_for_a_plain_zip_verifies(run, small, tmp_path, monkeypatch):
    monkeypatch.setattr("geoidforge.release.bag._LARGE_BAG", 0)
    work, path = in_work(small), tmp_path / "large.zip"
    edition = Edition.from_json(json.loads((work / "settings/release.json").read_text())["edition"])
    origin = provenance_of(
        edition, model_file(work / "model.bin"), grid_file(work / "geoid_height.grid")
    )
    write_bag(origin, products_at(small, [*small.glob("*/*"), small / "index.html"]), {}, path)
    with zipfile.ZipFile(path) as archive:
        assert {each.extract_version for each in archive.infolist()} == {45}  # that of ZIP64
    assert run("verify", path).status == 0


def test_the_bagit_library_accepts_the_bag(bag):
    checked = judge_module("bagit").Bag(str(bag))
    checked.validate()
    assert checked.version_info == (1, 0) and checked.algorithms == ["sha512"]
    assert checked.info["Source-Organization"] == "Société <b>&"


def test_the_rocrate_library_reads_the_provenance(bag):
    judge_module("rocrate")
    from rocrate.rocrate import ROCrate

    crate = ROCrate(bag / "data")
    assert crate.root_dataset["license"] == "CC-BY-4.0"
    assert len(crate.data_entities) == sum(p.is_file() for p in (bag / "data").rglob("*")) - 1
    inputs = {each["name"]: each.get("sha256") for each in crate.get("#build")["object"]}
    assert inputs["EGM96.gz"] == hashlib.sha256((MODELS / "EGM96.gz").read_bytes()).hexdigest()
    assert crate.get("#numpy")["version"] == judge_module("numpy").__version__


def test_no_producer_licence_or_identifier_is_invented(releases):
    with zipfile.ZipFile(releases / "EGM84.zip") as archive:
        root = json.loads(archive.read("EGM84/data/ro-crate-metadata.json"))["@graph"][1]
        info = archive.read("EGM84/bag-info.txt").decode()
    assert root["@id"] == "./" and not {"publisher", "identifier"} & set(root)
    assert root["license"] == "The producer has stated no licence."
    assert "Source-Organization" not in info and "External-Identifier" not in info


def test_the_checksum_and_the_baseline_are_those_of_the_archive(run, small, program, tmp_path):
    done = call(program("sha256sum"), "-c", f"{AWKWARD}.zip.sha256", cwd=small.parent)
    assert done.returncode == 0, done.stderr
    write_baseline(*read_release(archive_of(small)), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == Path(f"{small}.baseline.json").read_bytes()
    assert run("compare", f"{small}.baseline.json", small, "--strict").status == 0


@pytest.mark.slow
def test_the_stored_configuration_gives_the_same_archive_beside_its_inputs(bag, small, tmp_path):
    shutil.copy(bag / "data" / "configuration.json", tmp_path)
    for source in (MODELS / "EGM96.gz", MODELS / "CORRCOEF.gz", small.parents[1] / "account.md"):
        shutil.copy(source, tmp_path)
    done = build("--configfile", "configuration.json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert digest(tmp_path / "outputs" / f"{AWKWARD}.zip") == digest(archive_of(small))


@pytest.mark.slow
def test_a_failed_validation_leaves_the_earlier_archive(undisturbed, tmp_path):
    shutil.copytree(undisturbed[0].parent / "outputs", tmp_path / "outputs")
    archive, release = tmp_path / "outputs" / "SMALL.zip", tmp_path / "outputs" / "SMALL"
    kept = archive, Path(f"{archive}.sha256"), Path(f"{release}.baseline.json")
    before = list(map(digest, kept))
    coarse = small_edition(tmp_path, spacing=300, grid_formats=["gtx"])
    done = build("--configfile", coarse, cwd=tmp_path)
    assert done.returncode == 1 and "SMALL.zip is the earlier one" in done.stderr
    assert list(map(digest, kept)) == before and "FAILED" in (release / "index.html").read_text()
    for page in [release / "calculator.html", *release.glob("software/*_GUIDE.*")]:
        assert "FAILED: this release did not pass" in page.read_text(), page
    assert "<failure " in (release / "validation" / "junit.xml").read_text()
    assert not list(release.glob("grids/*.pgm"))  # It would be of the earlier spacing.
    assert build("--configfile", coarse, cwd=tmp_path).returncode == 1


def test_verify_accepts_the_zip_and_the_folder(run, small, bag):
    for path in (archive_of(small), bag, bag.parent):
        assert run("verify", path).status == 0


def test_verify_names_each_damaged_missing_and_extra_file(run, bag, tmp_path):
    change_a_digit(bag / GRID, 200_000)
    (bag / "data" / "index.html").unlink()
    written(bag / "data" / "notes.txt", "x")
    written(bag / "other.txt", "x")
    rezipped = shutil.make_archive(tmp_path / "again", "zip", tmp_path, AWKWARD)
    for path in (bag, rezipped):
        outcome = run("verify", path)
        assert outcome.status == 1
        assert [line.split(": ")[1].rstrip(".") for line in outcome.err.splitlines()] == [
            f"{GRID} is damaged",
            "data/index.html is missing",
            "data/notes.txt is extra",
            "other.txt is extra",
        ]


@pytest.mark.parametrize(
    "name", ["bagit.txt", "bag-info.txt", "manifest-sha512.txt", "tagmanifest-sha512.txt"]
)
def test_verify_names_a_missing_tag_file(run, bag, name):
    (bag / name).unlink()
    outcome = run("verify", bag)
    assert (outcome.status, outcome.err) == (1, f"failed: {name} is missing.\n")


@pytest.mark.parametrize("name", [GRID, f"data/coefficients/{AWKWARD}_coefficients.txt"])
def test_verify_finds_a_wrong_grid_though_the_hashes_fit(run, bag, name):
    start = (bag / name).read_bytes().index(b"\n    3    1" if "coef" in name else b";\n")
    change_a_digit(bag / name, start)
    rehash(bag)
    outcome = run("verify", bag)
    assert outcome.status == 1 and f"{GRID} does not agree with the coefficients" in outcome.err


def test_verify_finds_damage_to_the_zip_itself(run, small, tmp_path):
    content = archive_of(small).read_bytes()
    middle = len(content) // 2
    for damaged in (content[:middle], content[:middle] + b"\xff\0" + content[middle + 2 :]):
        outcome = run("verify", written(tmp_path / "a.zip", damaged))
        assert outcome.status == 1 and "damaged" in outcome.err


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_verify_writes_and_follows_nothing_whatever_the_names(run, small, bag, tmp_path):
    names = [f"{AWKWARD}/../../up.txt", str(tmp_path / "absolute.txt"), f"{AWKWARD}/{GRID}"]
    with zipfile.ZipFile(shutil.copy(archive_of(small), tmp_path / "a.zip"), "a") as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), "x")
    (bag / GRID).rename(tmp_path / "moved")
    (bag / GRID).symlink_to(tmp_path / "moved")
    before = set(tmp_path.rglob("*"))
    outcome = run("verify", tmp_path / "a.zip")
    assert outcome.status == 1 and outcome.err.count("is extra") == 2
    assert "more than once" in outcome.err and set(tmp_path.rglob("*")) == before
    assert "not an ordinary file" in run("verify", bag).err


def test_verify_refuses_what_is_no_archive_of_ours(run, small, bag, tmp_path):
    run("verify", tmp_path / "absent.zip").refused("absent.zip")
    run("verify", MODELS / "EGM84.gz").refused("not a zip")
    run("verify", small).refused("Name the zip")
    info = bag / "bag-info.txt"
    info.write_bytes(info.read_bytes().replace(b"Format-Version: 1", b"Format-Version: 3"))
    rehash(bag)
    run("verify", bag).refused("format version '3'")
