import hashlib
import os
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler
from pathlib import PureWindowsPath
from urllib.parse import unquote

import pytest

from omrbench.builders import download
from omrbench.support.errors import UnavailableError

from running import serving
from scores import write

ADDRESS = "owner/repo/commit/Dvořák, A/no #1.xml"
CONTENT = b"music" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(empty_cache, monkeypatch):
    """Answers each request with the next behaviour in `plan`, and then properly."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.asked.append(unquote(self.path))
            behaviour = self.plan.pop(0) if self.plan else "good"
            self.tokens.append(self.headers["Authorization"])
            if isinstance(behaviour, float):
                self.send_response(429)
                self.send_header("Retry-After", int(behaviour))
                return self.end_headers()
            if isinstance(behaviour, timedelta):
                self.send_response(403)
                self.send_header("X-RateLimit-Remaining", 0)
                self.send_header("X-RateLimit-Reset", int(time.time() + behaviour.total_seconds()))
                return self.end_headers()
            if isinstance(behaviour, int):
                return self.send_error(behaviour)
            self.send_response(200)
            self.send_header("Content-Length", len(CONTENT))
            self.end_headers()
            self.wfile.write({"good": CONTENT, "cut": CONTENT[:100], "wrong": CONTENT[::-1]}[behaviour])

    Handler.plan, Handler.asked, Handler.tokens = [], [], []
    with serving(Handler) as address:
        monkeypatch.setenv("OMRBENCH_MIRROR", address)
        monkeypatch.delenv("OMRBENCH_OFFLINE")
        monkeypatch.delenv("HF_HUB_OFFLINE")
        monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
        yield Handler


def test_a_file_is_fetched_once(server):
    for _ in range(2):
        assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT
    assert server.asked == ["/" + ADDRESS]


@pytest.mark.parametrize("plan", [["cut", 503], ["wrong"]])
def test_a_passing_failure_is_tried_again(server, plan):
    server.plan += plan
    assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT
    assert len(server.asked) == len(plan) + 1


@pytest.mark.parametrize(
    ("plan", "cause"), [(["wrong"] * 3, "checksum"), (["cut"] * 3, "download failed"), ([404], "404")]
)
def test_a_lasting_failure_leaves_nothing(server, empty_cache, plan, cause):
    server.plan += plan
    with pytest.raises(UnavailableError, match=f"{cause}.*OMRBENCH_MIRROR"):
        download.fetch(ADDRESS, SHA256)
    assert len(server.asked) == len(plan)
    assert not [path for path in empty_cache.rglob("*") if path.is_file()]


def test_a_damaged_cached_file_is_fetched_again(server):
    download.fetch(ADDRESS, SHA256).write_bytes(b"rot")
    assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT


@pytest.mark.parametrize("variable", ["OMRBENCH_OFFLINE", "HF_HUB_OFFLINE"])
def test_offline_makes_no_request_but_reads_a_folder(server, monkeypatch, variable):
    monkeypatch.setenv(variable, "1")
    with pytest.raises(UnavailableError, match=variable):
        download.fetch(ADDRESS, SHA256)
    assert server.asked == []
    write(CONTENT, f"mirror/{ADDRESS}")
    monkeypatch.setenv("OMRBENCH_MIRROR", "mirror")
    assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT


def test_a_rate_limit_is_waited_out(server):
    server.plan.append(1.0)
    started = time.monotonic()
    assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT
    assert time.monotonic() - started >= 1


def test_githubs_own_headers_say_how_long_to_wait(server, capsys):
    server.plan += [timedelta(minutes=20), timedelta(0)]
    with pytest.raises(UnavailableError, match=r"run it again in 120\d s \(20 minutes\)"):
        download.fetch(ADDRESS, SHA256)
    assert download.fetch(ADDRESS, SHA256).read_bytes() == CONTENT
    assert "Waiting 1 s" in capsys.readouterr().err


def test_a_long_rate_limit_says_so_and_keeps_what_has_arrived(server, monkeypatch):
    monkeypatch.setattr(download, "FILES_AT_ONCE", 1)
    files = [(f"owner/repo/commit/{number}.xml", SHA256) for number in range(20)]
    server.plan += ["good", "good", 3600.0]
    with pytest.raises(UnavailableError, match="rate limited; run it again") as raised:
        list(download.fetch_all(files))
    assert "network" not in str(raised.value) and len(server.asked) == 3
    monkeypatch.setattr(download, "FILES_AT_ONCE", 6)
    assert [path.name for path in download.fetch_all(files)] == [f"{number}.xml" for number in range(20)]
    assert len(server.asked) == 21


def test_the_token_goes_to_github_alone(server, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "secret")
    download.fetch(ADDRESS, SHA256).unlink()
    monkeypatch.setattr(download, "GITHUB", os.environ["OMRBENCH_MIRROR"])
    monkeypatch.delenv("OMRBENCH_MIRROR")
    download.fetch(ADDRESS, SHA256)
    assert server.tokens == [None, "Bearer secret"]


@pytest.mark.parametrize("path", ['Why?/Is_it_"so"?.mxl', "a./aux.xml", "a/b:c.", "long/" * 60 + "é" * 300])
def test_cached_names_are_valid_on_windows(empty_cache, path):
    cached = download.cached_path(f"owner/repo/commit/{path}", SHA256).relative_to(empty_cache)
    assert len(str(cached)) < 120 and not set(str(cached)) & set('<>:"|?*') and not cached.name.endswith(".")
    assert cached.name.partition(".")[0].lower() != "aux" and PureWindowsPath(cached).parts == cached.parts


def test_a_file_that_an_earlier_release_cached_is_used(empty_cache):
    kept = write(CONTENT, empty_cache / "sources" / ADDRESS)
    assert download.fetch(ADDRESS, SHA256) == kept
