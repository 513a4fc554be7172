"""The commands and the Python in the manual run, and print what it says."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import ROOT, build, foreign_model, write_terrain

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:console|python)")], ids=lambda page: page.name
)
@pytest.mark.asks_for_releases
def test_the_examples_hold(page, request, tmp_path, monkeypatch, program):
    if page.name == "gis.md":
        for name in ("cct", "gdallocationinfo", "GeoidEval"):
            program(name)
        release = request.getfixturevalue("releases") / "EGM96"
        tmp_path = shutil.copytree(release, tmp_path / "EGM96") / "grids"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for kind, block in re.findall(
        r"^```(console|python)\n(.*?)^```", page.read_text(), re.M | re.S
    ):
        if kind == "python":
            exec(block, {})
        for command, printed in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.M):
            done = subprocess.run(command, shell=True, capture_output=True, text=True)
            assert (done.returncode, done.stdout) == (0, printed), command + done.stderr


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
    for command in re.findall(r"^\$ (printf .* > .*)", page.read_text(), re.M):
        subprocess.run(command, shell=True, check=True)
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
