import hashlib
import io
import re
import threading
import zipfile
from collections import Counter
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from flightsift.read import fetch

BODY = bytes(range(256)) * 4000
SAMPLES = fetch.DATA_SETS["samples"]


@pytest.fixture
def server(monkeypatch):
    """Serve `body` on loopback, promising `length` bytes."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            server.paths.append(self.path)
            self.send_response(server.status)
            self.send_header("Content-Length", str(server.length or len(server.body)))
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.body, server.length, server.status, server.requests = BODY, None, 200, 0
    server.paths = []
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch, "NASA_URL", f"http://127.0.0.1:{server.server_port}")
    sets = {
        "sample": (fetch.Download("a.npz", len(BODY), hashlib.sha256(BODY).hexdigest()),),
        "unsummed": (fetch.Download("a.zip", 100, None),),
    }
    monkeypatch.setattr(fetch, "DATA_SETS", sets)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_file_comes_once_with_progress_and_again_if_damaged(server, run, tmp_path):
    status, _, errors = run("fetch", "sample", "--out", tmp_path)
    assert (status, (tmp_path / "a.npz").read_bytes()) == (0, BODY)
    assert "100%" in errors
    run("fetch", "sample", "--out", tmp_path)
    assert server.requests == 1
    (tmp_path / "a.npz").write_bytes(b"damaged")
    run("fetch", "sample", "--out", tmp_path)
    assert (tmp_path / "a.npz").read_bytes() == BODY


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"body": BODY[:5000], "length": len(BODY)}, "download failed"),
        ({"body": BODY[::-1]}, "SHA-256"),
        ({"status": 404, "body": b"no"}, "404"),
    ],
)
def test_a_failed_download_leaves_nothing(server, run, tmp_path, fault, cause):
    vars(server).update(fault)
    status, _, errors = run("fetch", "sample", "--out", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert cause in errors


def test_a_zip_without_a_known_sum_is_checked_by_its_own(server, run, tmp_path):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("flight.mat", b"0123456789")
    server.body = stream.getvalue().replace(b"0123", b"9999")
    assert run("fetch", "unsummed", "--out", tmp_path)[0] == 2
    server.body = stream.getvalue()
    assert run("fetch", "unsummed", "--out", tmp_path)[0] == 0


@pytest.fixture
def samples(server):
    """Move the samples to the server, each fleet at an address of its own."""
    server.body = b"a flight"
    digest = hashlib.sha256(server.body).hexdigest()
    fetch.DATA_SETS["samples"] = tuple(
        replace(file, sha256=digest, url=f"{fetch.NASA_URL}/{file.subfolder}/") for file in SAMPLES
    )
    return [f"{file.subfolder}/{file.name}" for file in SAMPLES]


def test_each_sample_has_a_sum_a_fixed_address_and_a_name_of_its_own():
    assert Counter(file.subfolder for file in SAMPLES) == {"piper": 10, "cessna": 12, "recorder": 4}
    assert len({file.name for file in SAMPLES}) == len(SAMPLES)
    for file in SAMPLES:
        assert re.fullmatch("[0-9a-f]{64}", file.sha256)
        assert re.fullmatch("https://.+/[0-9a-f]{40}/.+", file.url)


def test_samples_come_once_into_a_folder_for_each_fleet(
    server, samples, run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    status, out, _ = run("fetch", "samples")
    assert (status, out.split()) == (0, [f"data/samples/{name}" for name in samples])
    assert {(tmp_path / path).read_bytes() for path in out.split()} == {server.body}
    (tmp_path / "data/samples" / samples[12]).unlink()
    run("fetch", "samples")
    assert server.paths == [f"/{name}" for name in (*samples, samples[12])]


def test_a_mirror_holds_the_samples_by_their_plain_names(server, samples, run, tmp_path):
    assert run("fetch", "samples", "--out", tmp_path, "--url", f"{fetch.NASA_URL}/mirror")[0] == 0
    assert server.paths == [f"/mirror/{file.name}" for file in SAMPLES]
    assert all((tmp_path / name).is_file() for name in samples)


def test_nasa_files_go_to_their_own_folder_by_default(server, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("fetch", "sample")[:2] == (0, "data/nasa/a.npz\n")
