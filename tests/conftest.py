"""Every test runs offline, with a cache of its own run. Tests that need the corpora take the `mirror` fixture."""

import gc
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # xdist's workers inherit these, and share the cache through its locks
        scratch = tempfile.mkdtemp(prefix="omrbench-tests-")
        config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
        os.environ.update(
            OMRBENCH_CACHE=os.environ.get("OMRBENCH_TEST_CACHE") or f"{scratch}/cache",
            NUMBA_CACHE_DIR=f"{os.environ.get('OMRBENCH_TEST_CACHE') or scratch}/kernels",
            HF_HOME=f"{scratch}/huggingface",
            OMRBENCH_OFFLINE="1",
            HF_HUB_OFFLINE="1",
            OMP_NUM_THREADS="1",
            OPENBLAS_NUM_THREADS="1",
        )


def pytest_collection_finish():
    """With PyTorch and music21 loaded, each search for cycles is slow, and reading a score sets off many."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("OMRBENCH_MIRROR", "")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the corpora: set OMRBENCH_MIRROR to a mirror folder")
    return Path(folder)


@pytest.fixture(scope="session")
def musescore():
    from omrbench.notation.formats.convert import find_musescore
    from omrbench.support.errors import UnavailableError

    try:
        return find_musescore()
    except UnavailableError:
        pytest.skip("needs MuseScore")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # loading a detector adds its folder


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """No cached data, on disk or in memory, and no way to get any."""
    from omrbench.builders.sources import msqd, ossq

    msqd.stage_tokens.cache_clear()
    ossq.read.cache_clear()
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("OMRBENCH_MIRROR", raising=False)
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def pairs_folder(tmp_path_factory):
    from scores import write_pairs

    return write_pairs(tmp_path_factory.mktemp("pairs") / "mine")


@pytest.fixture(scope="session")
def dataset(pairs_folder, tmp_path_factory):
    """A dataset folder with one small config, `mine`."""
    import omrbench

    return Path(omrbench.build(out=tmp_path_factory.mktemp("dataset") / "data", pairs=pairs_folder)["folder"])


@pytest.fixture
def page():
    """A page in headless Chromium. It fails the test if a script throws or anything but a local file is asked for."""
    yield from chromium_page(("file:", "data:"), offline=True, viewport={"width": 1400, "height": 800})


@pytest.fixture
def laptop():
    """The same at a laptop's size, and it may reach a server that the test has started."""
    yield from chromium_page(("http://127.0.0.1:", "data:"), viewport={"width": 1366, "height": 768})


def chromium_page(allowed, **options):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        opened = browser.new_context(**options).new_page()
        opened.on("pageerror", problems.append)
        opened.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        opened.on("request", lambda request: request.url.startswith(allowed) or problems.append(request.url))
        yield opened
        browser.close()
    assert not problems
