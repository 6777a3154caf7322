"""A user's score with its suspect symbols marked."""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "review.judging": "notation.judging",
        "review.fixing.fixer": "benchmark.correction.fixer",
        "review.fixing.proposals": "benchmark.correction.proposals",
    },
)
