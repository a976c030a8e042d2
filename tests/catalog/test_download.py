"""Finding the authors' archive, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

from velmix.catalog import _named_catalogs as _named

CONTENT = b"a stand-in for the archive" * 1000


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Its ``body`` and ``status`` are the reply; ``requests`` counts them."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(self.server.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.requests = CONTENT, 200, 0
        monkeypatch.setattr(_named, "ARCHIVE_URL", f"http://127.0.0.1:{server.server_port}/a.sav")
        monkeypatch.setattr(_named, "ARCHIVE_SHA256", hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("VELMIX_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_downloads_once(server, tmp_path):
    assert _named.fetch_archive().read_bytes() == CONTENT
    assert _named.fetch_archive() == tmp_path / "cache/lsr_1.sav"
    assert server.requests == 1


def test_the_named_folder_comes_first_and_is_verified(server, tmp_path):
    (tmp_path / "lsr_1.sav").write_bytes(CONTENT)
    assert _named.fetch_archive() == tmp_path / "lsr_1.sav"
    (tmp_path / "lsr_1.sav").write_bytes(b"other")
    with pytest.raises(ValueError, match="wrong checksum"):
        _named.fetch_archive()
    assert server.requests == 0


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.parametrize(
    ("body", "status"),
    [(CONTENT[:999], 200), (CONTENT[::-1], 200), (CONTENT, 404)],
    ids=["cut off", "corrupt", "absent"],
)
def test_a_bad_reply_leaves_nothing_and_says_what_to_do(server, tmp_path, body, status):
    server.body, server.status = body, status
    with pytest.raises(ValueError, match=r"Get it from http.*put it in .*cache.*VELMIX_DATA"):
        _named.fetch_archive()
    assert not list(tmp_path.glob("cache/*"))


def test_hip2_is_verified(monkeypatch):
    monkeypatch.setattr(_named, "HIP2_SHA256", "0" * 64)
    with pytest.raises(ValueError, match="checksum"):
        _named.hip2_path()
