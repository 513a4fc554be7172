"""Downloads, from a server on loopback."""

import gzip
import hashlib
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from support import MODELS, build, egm96_rows, written

FILES = {
    name: gzip.decompress((MODELS / f"{name}.gz").read_bytes()) for name in ("EGM96", "CORRCOEF")
}
POINT = (46.874319, 102.448729)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {**files, "README": b"read me"}.items():
            archive.writestr(name, content)
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.send_header("Content-Length", len(self.server.body))
        self.end_headers()
        self.wfile.write(self.server.body[: self.server.cut])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOIDFORGE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.cut, server.requests = zipped(FILES), 200, None, 0
        server.url = f"http://127.0.0.1:{server.server_port}/model.zip"
        members = [{"name": n, "sha256": hashlib.sha256(c).hexdigest()} for n, c in FILES.items()]
        download = {"url": server.url, "coefficients": members[0], "correction": members[1]}
        entry = json.dumps({"editions": {"REMOTE": {"download": download}}})
        server.config = "--configfile", written(tmp_path / "c.yaml", entry)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def cached(tmp_path):
    return sorted(
        path.name for path in (tmp_path / "cache" / "REMOTE").rglob("*") if path.is_file()
    )


def test_a_download_shows_progress_and_is_shared_by_build_and_commands(run, server, tmp_path):
    done = build(*server.config, "--", "--until", "read_model", cwd=tmp_path)
    assert done.returncode == 0 and "downloading REMOTE" in done.stdout + done.stderr
    assert run("geoid", "--model", "REMOTE", *server.config, *POINT).out.endswith(" -43.572\n")
    assert server.requests == 1 and cached(tmp_path) == ["CORRCOEF", "EGM96"]


@pytest.mark.parametrize(
    "fault, cause",
    [
        ({"body": zipped({**FILES, "CORRCOEF": b"0 0 0 0\n"})}, "SHA-256"),
        ({"body": b"<html>Sign in</html>"}, "a web page came"),
        ({"body": b"PK and no more"}, "not a sound zip"),
        ({"body": zipped({})}, "has no EGM96"),
        ({"cut": 100_000}, "connection broke"),
        ({"status": 404, "body": b""}, "404"),
    ],
)
def test_a_bad_download_leaves_nothing_in_the_cache(
    run, server, tmp_path, monkeypatch, fault, cause
):
    monkeypatch.setattr("time.sleep", lambda _: None)
    vars(server).update(fault)
    run("geoid", "--model", "REMOTE", *server.config, *POINT).refused(cause)
    assert cached(tmp_path) == []


def test_without_a_network_the_error_says_where_to_put_egm2008(run, server, tmp_path):
    server.shutdown()
    server.server_close()
    mirror = written(
        tmp_path / "m.yaml", f"editions: {{EGM2008: {{download: {{url: '{server.url}'}}}}}}"
    )
    run("geoid", "--model", "EGM2008", "--configfile", mirror, 0, 0).refused(
        "EGM2008_to2190_TideFree and Zeta-to-N_to2160_egm2008", tmp_path / "cache" / "EGM2008"
    )


def test_another_model_put_in_the_cache_does_not_pass_for_egm2008(run, server, tmp_path):
    folder = tmp_path / "cache" / "EGM2008"
    folder.mkdir(parents=True)
    written(folder / "EGM2008_to2190_TideFree", "\n".join(egm96_rows(8)))
    written(folder / "Zeta-to-N_to2160_egm2008", "0 0 0 0\n")
    run("geoid", "--model", "EGM2008", 0, 0).refused("is not the whole of EGM2008")


def test_egm2008_put_in_the_cache_by_hand_is_used(run, server, tmp_path, full_size):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "EGM2008").symlink_to(full_size)
    done = run("geoid", "--model", "EGM2008", 37, 241)
    assert (done.out, done.err) == ("+37.00000 -119.00000 -26.151\n", "")


def test_a_download_with_another_address_and_hashes_is_fetched_again(run, server):
    words = "geoid", "--model", "REMOTE", *server.config, *POINT
    assert run(*words).out.endswith(" -43.572\n")
    later = gzip.decompress((MODELS / "EGM84.gz").read_bytes())
    server.body, member = zipped({"EGM96": later}), hashlib.sha256(later).hexdigest()
    download = {"url": server.url + "?2", "coefficients": {"name": "EGM96", "sha256": member}}
    written(server.config[1], json.dumps({"editions": {"REMOTE": {"download": download}}}))
    assert run(*words).out == run("geoid", "--model", "EGM84", *POINT).out
    assert server.requests == 2


def test_a_broken_transfer_is_tried_again(run, server, monkeypatch):
    server.cut = 1000
    monkeypatch.setattr("time.sleep", lambda _: setattr(server, "cut", None))
    assert run("geoid", "--model", "REMOTE", *server.config, *POINT).status == 0
    assert server.requests == 2


def test_files_that_an_earlier_release_cached_by_name_still_count(run, server, tmp_path):
    (tmp_path / "cache" / "REMOTE").mkdir(parents=True)
    for name, content in FILES.items():
        written(tmp_path / "cache" / "REMOTE" / name, content)
    assert run("geoid", "--model", "REMOTE", *server.config, *POINT).out.endswith(" -43.572\n")
    assert server.requests == 0


@pytest.mark.parametrize("correction", [(), ("--correction", "REMOTE")])
def test_a_second_model_is_downloaded_once(run, server, tmp_path, correction):
    combined = "--combine-with", "REMOTE", "--blend", 8, 8, *correction
    first = written(tmp_path / "low.txt", "\n".join([*egm96_rows(8), ""]))
    done = run("geoid", "--model", first, *combined, *server.config, *POINT)
    assert done.out.endswith(" -43.572\n") and server.requests == 1
