"""The commands and the Python in the manual run, and print what it says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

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
    if page.name == "releases.md":
        releases = request.getfixturevalue("releases")
        (tmp_path / "outputs").symlink_to(releases)
        shutil.unpack_archive(releases / "EGM96.zip", tmp_path / "theirs")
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / (target or page)).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
