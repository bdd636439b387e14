import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from flightsift.read import fetch

BODY = bytes(range(256)) * 4000


@pytest.fixture
def server(monkeypatch):
    """Serve `body` on loopback, promising `length` bytes."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.send_header("Content-Length", str(server.length or len(server.body)))
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.body, server.length, server.status, server.requests = BODY, None, 200, 0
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
