import os
import shutil
from dataclasses import dataclass

import pytest
import requests
from hypothesis import HealthCheck, settings
from support import AWKWARD, ROOT, build, judge_module, outside, small_edition, write_national_grid

import geoidforge as gf
from geoidforge.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give the tests that share a build to one worker, and start those long groups first."""

    def group(item):
        if "undisturbed" in item.fixturenames:
            return "2-undisturbed"
        builds = {"releases", "release2008", "small"} & set(item.fixturenames)
        if "national" in item.fixturenames and not builds:
            return "3-national"
        if builds or item.get_closest_marker("asks_for_releases"):
            return "1-releases"
        return item.path.stem

    items.sort(key=group)
    for item in items:
        if item.get_closest_marker("slow") and not os.environ.get("GEOIDFORGE_SLOW_TESTS"):
            item.add_marker(
                pytest.mark.skip("slow; GEOIDFORGE_SLOW_TESTS=1 runs it, as .ci/run does")
            )
        item.add_marker(pytest.mark.xdist_group(group(item)))


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """Keep tests out of the cache of whoever runs them, and downloads on loopback."""
    get = requests.get

    def loopback_only(url, **options):
        assert url.startswith("http://127.0.0.1:")
        return get(url, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOIDFORGE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("SOURCE_DATE_EPOCH", raising=False)
        patch.setattr(requests, "get", loopback_only)
        yield


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Assert one clear line, with these words in it, and exit status 2."""
        lines = [
            line for line in self.err.splitlines() if not line.startswith(("notice", "progress"))
        ]
        assert self.status == 2, self
        assert len(lines) == 1 and lines[0].startswith("error: "), self.err
        for word in words:
            assert str(word) in lines[0]


@pytest.fixture
def run(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def egm96():
    return gf.read_model("EGM96")


@pytest.fixture(scope="session")
def egm84():
    return gf.read_model("EGM84")


@pytest.fixture(scope="session")
def samples():
    folder = ROOT.parent / "shared" / "samples"
    outside(folder.is_dir(), "../shared/samples")
    return folder


@pytest.fixture(scope="session")
def full_size():
    folder = os.environ.get("GEOIDFORGE_TEST_DATA")
    outside(folder, "EGM2008 and NGA's grids, in GEOIDFORGE_TEST_DATA")
    return ROOT / folder


@pytest.fixture(scope="session")
def terrain_data():
    folder = os.environ.get("GEOIDFORGE_TERRAIN_DATA")
    outside(folder, "DTM2006.0 and ETOPO5, in GEOIDFORGE_TERRAIN_DATA")
    return ROOT / folder


@pytest.fixture(scope="session")
def egm2008(full_size):
    return gf.read_model(full_size / "egm2008.egm")


@pytest.fixture(scope="session")
def program():
    def find(name):
        outside(shutil.which(name), f"the program {name}")
        return name

    return find


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """The embedded editions, built side by side in a folder with an awkward name."""
    outdir = tmp_path_factory.mktemp("releases") / "géo ïd"
    done = build("EGM84", "EGM96", "--outdir", outdir)
    assert done.returncode == 0, done.stderr
    return outdir


@pytest.fixture(scope="session")
def release2008(tmp_path_factory, full_size):
    folder = tmp_path_factory.mktemp("egm2008")
    (folder / "config.yaml").write_text(
        f"""
        editions:
          EGM2008:
            coefficients: {full_size / "EGM2008_to2190_TideFree"}
            correction: {full_size / "Zeta-to-N_to2160_egm2008"}
        """
    )
    done = build("EGM2008", "--configfile", "config.yaml", cwd=folder)
    assert done.returncode == 0, done.stderr
    yield folder / "outputs" / "EGM2008"
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A quick release with awkward text in every place that takes a user's words."""
    folder = tmp_path_factory.mktemp("small")
    (folder / "account.md").write_text(
        "# Données\n\n*Airborne* gravity. <script>alert(1)</script> ![x](http://127.0.0.1:9/x.png)",
        encoding="cp1252",
    )
    keys = {"producer": "Société <b>&", "licence": "CC-BY-4.0", "identifier": "doi:10.0/x"}
    config = small_edition(folder, AWKWARD, account="account.md", grid_formats=[], **keys)
    done = build("--configfile", config, "--outdir", "out", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "out" / AWKWARD


@pytest.fixture(scope="session")
def national(tmp_path_factory):
    """The release of a grid with a gap, on a frame and a height system that options state."""
    folder = tmp_path_factory.mktemp("national")
    references = "--frame", "EPSG:4937", "--height-system", 'Pays "<b>" 2026'
    done = build(write_national_grid(folder / "LAND.gtx"), *references, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "outputs" / "LAND"


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The configuration and the archive of a quick release, for others to be held against."""
    folder = tmp_path_factory.mktemp("undisturbed")
    config = small_edition(folder)
    # The home folder cannot be written to, not even by root.
    environment = {k: v for k, v in os.environ.items() if "XDG_" not in k} | {"HOME": os.devnull}
    done = build("--configfile", config, cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    return config, (folder / "outputs" / "SMALL.zip").read_bytes()


@pytest.fixture(scope="module")
def browser(program):
    judge_module("playwright")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    path = shutil.which(program("chromium"))
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors
