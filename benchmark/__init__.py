"""The detector protocol, metrics, the harness, result files and comparison."""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "benchmark.correction.reports": "benchmark.reports",
        "benchmark.correction.running": "legacy.correction_running",
    },
)
