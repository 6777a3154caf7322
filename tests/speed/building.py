"""A cold build of every config but abc, and a second one."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from omrbench.builders.configs import CONFIGS

from measuring import report


def build(folder):
    """Wall seconds, and the peak of the resident MB of all its processes together."""
    command = [
        sys.executable,
        "-m",
        "omrbench",
        "build",
        *(name for name in CONFIGS if name != "abc"),
        "--out",
        f"{folder}/out",
    ]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env=os.environ | {"OMRBENCH_CACHE": f"{folder}/cache"}, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        time.sleep(0.2)
    if process.returncode:
        sys.exit("The build failed")
    return time.perf_counter() - started, peak / 2**20


with tempfile.TemporaryDirectory() as scratch:
    (taken, megabytes), (again, _) = build(scratch), build(scratch)
report("cold build", f"{taken:.0f} s and {megabytes:.0f} MB", "about 180 s, 2,000 MB", taken < 200 and megabytes < 2000)
report("second build", f"{again:.1f} s", "no work")
