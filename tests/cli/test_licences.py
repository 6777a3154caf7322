"""Nothing that omrbench installs asks more of its users than MIT does, bar libraries that they can replace."""

import re
import tomllib
from importlib.metadata import distribution

from packaging.requirements import Requirement

from running import ROOT

PERMISSIVE = re.compile(r"\bMIT\b|BSD|Apache|\bISC\b|\bPSF\b|Python Software|Zlib|CC0|\bMPL\b|Mozilla|Unlicense")
MIT_WORDING = "Permission is hereby granted, free of charge"
COPYLEFT = re.compile(r"GPL|General Public|EUPL|SSPL|NonCommercial|CC-BY-NC")
# Under the LGPL, and used unchanged through their own interface.
REPLACEABLE = {"verovio", "pi-heif", "chardet"}


def installed_with(requirements, found):
    for each in map(Requirement, requirements):
        name = each.name.lower().replace("_", "-")
        # PyTorch's CUDA build brings NVIDIA's libraries. We do not need that build.
        is_wanted = not name.startswith(("nvidia-", "cuda-")) and (
            not each.marker or each.marker.evaluate({"extra": ""})
        )
        if is_wanted and name not in found:
            found[name] = distribution(name)
            installed_with(found[name].requires or [], found)
    return found


def licence_of(package):
    """A long text goes on to the licences of what is bundled, so only its start counts."""
    stated = package.metadata
    names = [stated.get("License-Expression", ""), stated.get("License", "")[:60]]
    names += [each for each in stated.get_all("Classifier", []) if each.startswith("License")]
    texts = (each.read_text("utf-8")[:200] for each in package.files or () if "licenses" in each.parts)
    return " ".join(names).strip() or " ".join(texts)


def is_allowed(name, licence):
    if name in REPLACEABLE and re.search("LGPL|Lesser", licence):
        return True
    return bool(PERMISSIVE.search(licence) or MIT_WORDING in licence) and not COPYLEFT.search(licence)


def test_no_dependency_is_under_the_gpl_or_an_unknown_licence():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    licences = {name: licence_of(each) for name, each in installed_with(declared, {}).items()}
    assert len(licences) > len(declared)
    assert {name: text for name, text in licences.items() if not is_allowed(name, text)} == {}
    assert not any(is_allowed("verovio", each) for each in ("GPL-3.0-or-later", "MIT AND AGPL-3.0", ""))
