import csv
import io
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from numba.core import config, event

from omrbench.support import files, tables
from omrbench.support.clock import working_time
from omrbench.support.errors import InputError
from omrbench.support.jit import kernel


def test_a_failed_write_leaves_the_old_content_and_no_scratch():
    files.write_text(Path("out/a.txt"), "old")
    with pytest.raises(RuntimeError), files.atomic_file(Path("out/a.txt")) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    with pytest.raises(RuntimeError), files.atomic_folder(Path("out")) as scratch:
        (scratch / "a.txt").write_text("half")
        raise RuntimeError
    assert [path.name for path in Path().rglob("*")] == ["out", "a.txt"]
    assert Path("out/a.txt").read_text() == "old"


def test_a_place_that_cannot_be_written_is_named():
    Path("file").touch()
    with pytest.raises(InputError, match=r"a\.txt: cannot be written"):
        files.write_text(Path("file/a.txt"), "")


def test_a_later_format_is_refused():
    Path("a.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade omrbench"):
        files.read_versioned_json(Path("a.json"), 1, "")


def test_text_stays_text():
    assert tables.latex_text(r"a_b & 5% \x{y}") == r"a\_b \& 5\% \textbackslash{}x\{y\}"
    assert tables.markdown_text("<b>|*") == r"&lt;b&gt;\|\*"
    assert list(csv.reader(io.StringIO(tables.csv_table(["a", "b"], [["=1,2", -1]]))))[1] == ["'=1,2", "-1"]
    assert "\x1b" not in tables.plain_table(["a"], [["\x1b[31m"]])


@pytest.mark.parametrize("is_writable", [True, False])
def test_kernels_are_never_cached_beside_their_source(is_writable, tmp_path):
    source = "from omrbench.support.jit import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n\nprint(twice(4))\n"
    files.write_text(Path("installed/module.py"), source)
    if not is_writable:
        Path("cache").touch()
    environment = os.environ | {"OMRBENCH_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    assert subprocess.check_output([sys.executable, "installed/module.py"], env=environment).strip() == b"8"
    assert [path.name for path in Path("installed").rglob("*")] == ["module.py"]
    assert bool(list(Path().glob("cache/kernels/**/*.nbi"))) == is_writable


def test_compiling_is_left_out_of_a_speed(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    started = time.perf_counter(), working_time()
    with event.trigger_event("numba:compiler_lock"), event.trigger_event("numba:compiler_lock"):
        for _ in range(100):
            time.perf_counter()
    assert working_time() - started[1] < 10 < 100 < time.perf_counter() - started[0]


@pytest.mark.parametrize(
    ("old", "new"), [("notation.grammar", "notation.tokens.grammar"), ("baselines.prior", "baselines.simple.prior")]
)
def test_a_moved_module_is_one_module_under_both_names(old, new):
    code = f"import omrbench.{old} as old, omrbench.{new} as new, omrbench; assert old is new is omrbench.{old}"
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_kernel_whose_cache_is_emptied_or_cut_is_compiled_anew(suffix, share, monkeypatch, tmp_path):
    def twice(number):
        return 2 * number

    def cache_hits():
        compiled = kernel(twice)
        assert compiled(4) == 8
        return len(compiled.stats.cache_hits)

    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "kernels"))
    assert cache_hits() == 0
    (path,) = Path("kernels").rglob(f"*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    assert [cache_hits(), cache_hits()] == [0, 1]
