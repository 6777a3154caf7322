"""A user's score with its suspect symbols marked."""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "review.judging": "notation.judging",
        "review.beside_page": "legacy.checking.beside_page",
        "review.collated": "legacy.checking.collated",
        "review.edit_words": "legacy.checking.edit_words",
        "review.fault_words": "legacy.checking.fault_words",
        "review.page_words": "legacy.checking.page_words",
        "review.fixing.change_words": "legacy.fixing.change_words",
        "review.fixing.fixer": "legacy.fixing.fixer",
        "review.fixing.page": "legacy.fixing.page",
        "review.fixing.proposals": "legacy.fixing.proposals",
        "review.fixing.report": "legacy.fixing.report",
        "review.fixing.writing": "legacy.fixing.writing",
    },
)
