"""Scoring `mender` with the metrics of sound and without them, each in a new process and with its pages unread."""

import sys

from omrbench.builders.cache import get_config

from measuring import in_new_process, report

COMMAND = "from omrbench.cli import main; main()"

for config in sys.argv[1:] or ["audiveris"]:
    get_config(config)
    without, heard = (
        in_new_process(COMMAND, "evaluate", "mender", "--config", config, flag)[0] for flag in ("--no-sound", "--sound")
    )
    report(config, f"{heard:.0f} s, {heard / without:.2f} times {without:.0f} s", "2 times", heard <= 2 * without)
