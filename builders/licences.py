"""Which licences let a config be passed on without a second thought."""

# A user's own pairs have the licence `unknown`, and are theirs to publish.
_OPEN = ("cc0-1.0", "cc-by-4.0", "cc-by-sa-4.0", "mit", "unknown")


def is_non_commercial(licence: str) -> bool:
    return "nc" in licence.lower().replace(" ", "-").split("-")


def restriction(licence: str) -> str | None:
    """Why data under this licence is published only when it is named, if there is a reason."""
    if is_non_commercial(licence):
        return f"its licence, {licence}, forbids commercial use"
    if licence.lower() not in _OPEN:
        return f"its licence, {licence}, may forbid commercial use of some of its files"
    return None
