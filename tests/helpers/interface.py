"""What a program written against omrbench can rely on, as data."""

import importlib
import inspect
import re

import typer

import omrbench
from omrbench.cli import app

from running import ROOT, cli_json

# Run in order, in a folder that holds `pairs`, `scanned-pairs`, `omr.musicxml`, `correct.musicxml` and its `page.png`.
COMMANDS = (
    "build --pairs pairs --name mine --out dataset",
    "build --pairs scanned-pairs --name scanned --out paged",
    "list",
    "evaluate prior --data dataset --resamples 20 --out run",
    "compare run run --data dataset --resamples 20",
    "export --data dataset --out inputs.jsonl",
    "publish lab/errors --data dataset --dry-run",
    "leaderboard add run --board board",
    "leaderboard show --board board --config mine",
    "leaderboard verify run --data dataset",
    "leaderboard site --board board",
    "check omr.musicxml --detector rules",
    "diff omr.musicxml correct.musicxml --detector rules",
    "train lstm --pairs pairs --steps 2 --batch-size 1 --out trained",
    "scan page.png",
    "check omr.musicxml --scan page.png",
    "evaluate mender --data paged --resamples 20 --out correction-run",
    "compare correction-run correction-run --data paged --resamples 20",
    "leaderboard add correction-run --board board",
    "leaderboard show --board board --track correction",
    "fix omr.musicxml --scan page.png --out fixed.musicxml",
)


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (ValueError, TypeError):
        return []
    marks = {"KEYWORD_ONLY": ":", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    return [marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty) for each in parameters]


def resolve(name):
    module, _, path = name.partition(":")
    found = importlib.import_module(module)
    for part in filter(None, path.split(".")):
        found = getattr(found, part)
    return found


def signature_of(found):
    """Names in order, with `=` after those that have a default and `:` before keyword-only ones."""
    return " ".join(_parameters(found)) if callable(found) else None


def offered_names():
    """Those in `omrbench.__all__`, and those that the docs import or give with their module."""
    names = {f"omrbench:{name}" for name in omrbench.__all__}
    for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        text = path.read_text(encoding="utf-8")
        for module, imported in re.findall(r"^from (omrbench[\w.]*) import (.+)$", text, re.M):
            names |= {f"{module}:{name.strip()}" for name in imported.split(",")}
        names |= {f"{module}:{name}" for name, module in re.findall(r"`(\w+)` \(`(omrbench[\w.]*)`\)", text)}
    return sorted(names)


def python_names():
    """The signature of each name that is offered, and of each member of such a class."""
    signatures = {}
    for name in offered_names():
        found = resolve(name)
        signatures[name] = signature_of(found)
        for member in vars(found) if inspect.isclass(found) else ():
            if not member.startswith(("_", "model_")):
                signatures[f"{name}.{member}"] = signature_of(getattr(found, member))
    return signatures


def flags(command=None, name="omrbench"):
    command = command or typer.main.get_command(app)
    found = {name: sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))}
    for word, each in getattr(command, "commands", {}).items():
        found |= flags(each, f"{name} {word}")
    return found


def key_paths(content, prefix=""):
    if isinstance(content, dict):
        return {path for key, each in content.items() for path in (prefix + key, *key_paths(each, f"{prefix}{key}/"))}
    return {path for each in content for path in key_paths(each, prefix)} if isinstance(content, list) else set()


def reports(commands=COMMANDS):
    return {command: cli_json(*command.split()) for command in commands}
