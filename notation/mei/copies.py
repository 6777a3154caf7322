"""Copies that need more than their original's attributes: control events, and those whose original is not there."""

from ...support.tables import printable
from ..formats.xmlfile import Element
from .index import Index

# Where a copy gives one of these for an end, the others are not taken from its original.
_ENDS = (("startid", "plist", "tstamp"), ("endid", "plist", "tstamp2"))
# Without one of these there is nothing to print.
_NEEDED = {"note": ("pname", "pname.ges", "loc"), "rest": ("dur",)}
_LISTED = 3


def control_attributes(index: Index, control: Element) -> dict[str, str]:
    own = dict(control.items())
    if "copyof" not in own:
        return own
    replaced = {name for names in _ENDS if not own.keys().isdisjoint(names) for name in names}
    return {name: text for name, text in index.attributes(control).items() if name not in replaced} | own


def is_lost(index: Index, element: Element) -> bool:
    """Whether it is a note or rest that leaves what it is to an original that is not there."""
    needed = _NEEDED.get(element.tag)
    return bool(needed and index.is_broken(element) and index.attributes(element).keys().isdisjoint(needed))


def broken_copies(root: Element) -> list[str]:
    """A warning, if there are any. `sameas` may well name what is in another file, so it counts only if that shows."""
    copies = root.xpath("descendant::*[@copyof or @sameas]")
    if not copies:
        return []
    index = Index(root)
    found = [
        f"<{each.tag}> of {printable((each.get('copyof') or each.get('sameas'))[:40])} on line {each.sourceline}"
        for each in copies
        if next(each.iterancestors("music"), None) is not None
        if (index.is_broken(each) if each.get("copyof") else is_lost(index, each))
    ]
    listed = ", ".join(found[:_LISTED]) + f" and {len(found) - _LISTED} more" * (len(found) > _LISTED)
    return [
        f"Nothing could be copied for {listed}: the original is missing, is of another kind, or leads back to the "
        "copy. Correct the reference, or write the music out."
    ] * bool(found)
