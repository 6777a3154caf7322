"""Installs the lowest version of each dependency that we declare, and runs the README's first command with them.

It makes an environment of its own and removes it afterwards. On Linux, PyTorch's download is several GB.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
first_command = re.search(r"^pip install .*", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)[0]

with tempfile.TemporaryDirectory() as scratch:
    programs = Path(scratch, "environment", "Scripts" if os.name == "nt" else "bin")
    venv.create(programs.parent, with_pip=True)
    checkout = shutil.copytree(ROOT, Path(scratch, "checkout"), ignore=shutil.ignore_patterns(".*", "build"))
    pins = Path(scratch, "lowest.txt")
    pins.write_text("\n".join(each.replace(">=", "==") for each in declared))
    environment = os.environ | {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "OMRBENCH_CACHE": str(Path(scratch, "cache")),
        "OMRBENCH_OFFLINE": "1",
        "HF_HUB_OFFLINE": "1",
    }
    for command in (f'pip install --quiet --no-compile -r "{pins}"', first_command, "omrbench --help", *sys.argv[1:]):
        print(f"$ {command}", flush=True)
        if subprocess.run(command, shell=True, cwd=checkout, env=environment).returncode:
            sys.exit("That failed with the lowest versions. Raise the one at fault in pyproject.toml.")
print("The lowest versions work.")
