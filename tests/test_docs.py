"""The commands and the Python in the manual run from the built wheel, and print what it says."""

import doctest
import os
import re
import shlex
import shutil
import sys

import pytest
import yaml
from support import ROOT, build, call, foreign_model, write_terrain

import geoidforge as gf

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
IN_A_RELEASE = {"gis.md": "grids", "software.md": "software"}  # where a page's examples run


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The environment of a user who has installed the wheel."""
    folder, pip = tmp_path_factory.mktemp("wheel"), (sys.executable, "-m", "pip")
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    call(*pip, "wheel", *offline, "-w", folder, ROOT, check=True)
    call(*pip, "install", *offline, "--target", folder / "site", *folder.glob("*.whl"), check=True)
    paths = {"PYTHONPATH": str(folder / "site"), "PATH": f"{folder}/site/bin:{os.environ['PATH']}"}
    found = call(
        sys.executable, "-c", "import geoidforge; print(geoidforge)", env=os.environ | paths
    )
    assert str(folder) in found.stdout
    return os.environ | paths


def with_examples(page):
    if page.name in IN_A_RELEASE:
        return pytest.param(page, marks=pytest.mark.asks_for_releases)
    slow = re.search(r"\$ geoidforge (build|estimate|evaluate)", page.read_text())
    return pytest.param(page, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize(
    "page",
    [with_examples(page) for page in PAGES if blocks(page, "(?:console|python)")],
    ids=lambda page: page.name,
)
def test_the_examples_hold(page, request, tmp_path, program, installed):
    if page.name == "gis.md":
        for name in ("cct", "gdallocationinfo", "GeoidEval"):
            program(name)
    if folder := IN_A_RELEASE.get(page.name):
        release = request.getfixturevalue("releases") / "EGM96"
        tmp_path = shutil.copytree(release, tmp_path / "EGM96") / folder
    examples = re.findall(r"^```(console|python)\n(.*?)^```", page.read_text(), re.M | re.S)
    for kind, block in examples:
        if kind == "python":
            done = call(sys.executable, "-c", block, cwd=tmp_path, env=installed)
            assert done.returncode == 0, done.stderr
        for typed, printed in re.findall(r"^\$ (.*\n(?:> .*\n)*)((?:[^$].*\n)*)", block, re.M):
            done = call("sh", "-c", typed.replace("\n> ", "\n"), cwd=tmp_path, env=installed)
            assert done.returncode == 0, typed + done.stderr
            assert doctest.OutputChecker().check_output(printed, done.stdout, doctest.ELLIPSIS), (
                done
            )


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^::: geoidforge\.(\w+)", (ROOT / "docs" / "api.md").read_text())
    assert sorted([*listed, "__version__"]) == sorted(gf.__all__)


BUILDS = [
    pytest.param(page, kind, example, id=f"{page.name}-{index}")
    for page in PAGES
    for index, (kind, example) in enumerate(
        [("yaml", block) for block in blocks(page, "yaml")]
        + [
            ("sh", line)
            for block in blocks(page, "sh")
            for line in block.splitlines()
            if line.startswith("geoidforge build") and "slurm" not in line
        ]
    )
]


@pytest.mark.slow
@pytest.mark.parametrize("page, kind, example", BUILDS)
def test_each_example_of_a_build_ends_in_an_archive(
    page, kind, example, run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    foreign_model(tmp_path / "model.gfc", 20)
    (tmp_path / "marks.csv").write_text("lat,lon,h,H\n0,0,100,82.8\n0,1,100,83.0\n")
    write_terrain(tmp_path / "terrain.nc")
    for block in blocks(page, "python") if page.name == "estimation.md" else ():
        exec(block, {})
    if "EGM2020_coefficients.txt" in example:
        run("convert", "--model", "EGM96", "--max-degree", 20, "--format", "sig", "-o", ".")
        for path in tmp_path.glob("EGM96_*"):
            path.rename(path.name.replace("96", "2020"))
    if "EGM2008_to2190_TideFree" in example:
        pytest.skip("the fixture release2008 builds this very configuration")
    if kind == "yaml":
        assert yaml.safe_load(example)["editions"]
        (tmp_path / "example.yaml").write_text(example)
    words = ["--configfile", "example.yaml"] if kind == "yaml" else shlex.split(example, True)[2:]
    done = build(*words)
    assert done.returncode == 0, done.stderr
    assert [run("verify", path).status for path in tmp_path.glob("*/*.zip")][:1] == [0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / (target or page)).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
