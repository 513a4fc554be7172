"""The pages of a release, in a real browser."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from support import AWKWARD, results


@pytest.fixture(params=["EGM96", AWKWARD])
def release(request, releases, small):
    return small if request.param == AWKWARD else releases / "EGM96"


@pytest.mark.parametrize("name", ["index.html", "calculator.html"])
def test_a_page_is_offline_whole_and_fits_a_telephone(page, release, name):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 320, "height": 700})
    page.goto((release / name).as_uri())
    assert {urlsplit(url).scheme for url in requests} == {"file"}
    assert page.inner_text("h1").startswith(f"{release.name} geoid")
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    for link in map(urlsplit, page.evaluate("[...document.links].map((link) => link.href)")):
        assert link.scheme == "http" or Path(unquote(link.path)).is_file()  # the account's own
        assert not link.fragment or page.locator(f"#{link.fragment}").count() == 1


def test_the_report_has_every_file_and_every_result(page, release):
    page.goto((release / "index.html").as_uri())
    page.click("summary")
    text = page.inner_text("body")
    files = {str(p.relative_to(release)) for p in release.rglob("*") if p.is_file()}
    assert {name for name in files if name not in text} == {"index.html"}
    for result in results(release).values():
        assert result["title"] in text
    assert f"{results(release)['spline_between_nodes']['value'] * 1000:.3g} mm" in " ".join(
        text.split()
    )
    assert "NASA Goddard" in text
    assert ("Unclassified, Public Release" in text) == (release.name == "EGM96")


def test_the_users_words_stay_text(page, small):
    page.goto((small / "index.html").as_uri())
    assert page.locator("script, b").count() == 0 and page.inner_text("em") == "Airborne"
    for words in ("Société <b>&", "Données", "<script>alert(1)</script>"):
        assert words in page.inner_text("body")
