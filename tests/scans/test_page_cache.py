"""Pages that were read before are not read again, and nothing that happens to the cache changes a reading."""

import os
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import cv2
import numpy as np
import pytest

import omrbench
from omrbench.scans import reading
from omrbench.scans.page_cache import PageCache
from omrbench.scans.readers.choice import Choice
from omrbench.scans.readers.print import PrintReader
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.blob_cache import BlobCache

from running import CASES, ROOT

MINUET = ROOT / "examples" / "minuet_scan.png"


@pytest.fixture
def prepared(tmp_path, monkeypatch):
    """The pages that have been looked at."""
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path / "cache"))
    sources, prepare = [], reading.prepare_sheet
    monkeypatch.setattr(reading, "prepare_sheet", lambda source: (sources.append(source), prepare(source))[1])
    return sources


def entries():
    return sorted(Path("cache", "readings").iterdir())


@pytest.mark.parametrize("name", ["curled.jpg", "upside_down.png", "chant"])
def test_a_kept_page_is_the_page_that_was_read(name, prepared):
    if name == "chant":
        cv2.imwrite("first.png", omrbench.synthesise_page(3).picture)
    else:
        shutil.copy(CASES / "pages" / name, "first.png")
    first, again = omrbench.read_scan("first.png"), omrbench.read_scan(shutil.copy("first.png", "renamed.png"))
    assert len(prepared) == 1 and again.pages[0].source.path.name == "renamed.png"
    assert (again.tokens, again.systems, again.reader) == (first.tokens, first.systems, first.reader)
    np.testing.assert_equal(*([asdict(each.lines) for each in scan.systems] for scan in (first, again)))
    np.testing.assert_equal(*(scan.pages[0].mesh and asdict(scan.pages[0].mesh) for scan in (first, again)))
    np.testing.assert_array_equal(first.crop(0, 0, 0), again.crop(0, 0, 0))


def test_pages_are_numbered_by_where_they_are_given(prepared):
    omrbench.read_scan(MINUET)
    scan = omrbench.read_scan([CASES / "pages" / "piano.png", MINUET])
    assert len(prepared) == 2 and (scan.pages[1].number, scan.systems[-1].page) == (2, 2)


def test_another_content_reader_or_weights_is_read_again(prepared):
    first = omrbench.read_scan(shutil.copy(MINUET, "page.png"))
    assert omrbench.read_scan("page.png", reader="recogniser").reader == "recogniser"
    assert omrbench.read_scan(shutil.copy(CASES / "pages" / "piano.png", "page.png")).tokens != first.tokens
    for weights in FOLDERS.values():
        shutil.rmtree("mine", ignore_errors=True)
        omrbench.read_scan(MINUET, reader=shutil.copytree(weights, "mine"))
    assert len(prepared) == 3 + len(FOLDERS)


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9], lambda old: old[:99] + b"x" + old[100:]])
def test_a_damaged_entry_is_read_again_and_replaced(damage, prepared):
    first = omrbench.read_scan(MINUET)
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [omrbench.read_scan(MINUET).systems for _ in range(2)] == [first.systems] * 2
    assert len(prepared) == 2


def test_it_can_be_switched_off_or_be_unwritable(prepared, monkeypatch):
    Path("cache").write_text("in the way")
    assert omrbench.read_scan(MINUET).tokens
    Path("cache").unlink()
    monkeypatch.setenv("OMRBENCH_PAGE_CACHE_MB", "0")
    assert omrbench.read_scan(MINUET).tokens and not Path("cache", "readings").exists()


def test_a_reader_without_a_digest_is_never_cached():
    bundled = {"ours": PrintReader(FOLDERS["recogniser"])}
    assert PageCache.of(Choice(bundled, False)) and not PageCache.of(Choice(bundled | {"theirs": object()}, False))


def test_the_least_recently_used_go_and_so_does_what_a_kill_left():
    cache = BlobCache(Path("cache", "readings"), 3500)
    for at, key in enumerate("abc"):
        cache.put(key, bytes(1000))
        os.utime(max(entries(), key=os.path.getmtime), (at, at))
    left, in_use = (cache.folder / f".{name}.partial" for name in ("left", "in use"))
    left.touch(), in_use.touch(), os.utime(left, (0, 0))
    assert cache.get("a")
    cache.put("d", bytes(1000))
    assert [key for key in "abcd" if cache.get(key)] == list("acd")
    assert in_use.exists() and not left.exists()


def test_two_processes_and_a_kill_never_give_a_wrong_entry():
    code = """
import itertools, pathlib
from omrbench.support.blob_cache import BlobCache
cache = BlobCache(pathlib.Path("cache", "readings"), 500_000)
for turn in itertools.count():
    cache.put(key := str(turn % 9), key.encode() * 100_000)
    other = str(turn * 7 % 9)
    assert cache.get(other) in (None, other.encode() * 100_000)
    if turn == 300:
        print(flush=True)
"""
    processes = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in range(2)]
    try:
        assert [each.stdout.readline().isspace() for each in processes] == [True, True]
        assert [each.poll() for each in processes] == [None, None]
    finally:
        for each in processes:
            each.kill(), each.communicate()
    cache = BlobCache(Path("cache", "readings"), 500_000)
    kept = {key: content for key in map(str, range(9)) if (content := cache.get(key))}
    assert 0 < len(kept) <= 6 and all(content == key.encode() * 100_000 for key, content in kept.items())
