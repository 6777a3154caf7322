"""What a program written against omrbench can rely on, as data. It must run under every release."""

import importlib
import inspect
import pkgutil
import re

import typer

import omrbench
from omrbench.cli import app

from running import cli_json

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


def python_names():
    """Every module, and each function, class, method and constant without a leading underscore."""
    names = {}
    for module_name in ["omrbench", *_modules()]:
        module = importlib.import_module(module_name)
        names[module_name] = None
        constants = re.findall(r"^([A-Z][A-Z_]*) ?[:=]", inspect.getsource(module), re.M)
        own = [name for name, each in vars(module).items() if getattr(each, "__module__", None) == module_name]
        for name in {*getattr(module, "__all__", ()), *constants, *own}:
            found = getattr(module, name)
            if name.startswith("_"):
                continue
            is_code = inspect.isclass(found) or inspect.isroutine(found)
            names[f"{module_name}:{name}"] = signature_of(found) if is_code else None
            for member in vars(found) if inspect.isclass(found) and name in own else ():
                if not member.startswith(("_", "model_")):
                    names[f"{module_name}:{name}.{member}"] = signature_of(getattr(found, member))
    return dict(sorted(names.items()))


def _modules():
    layers = ("support", "notation", "scans", "builders", "benchmark", "baselines", "leaderboard", "review")
    for package in (f"omrbench.{layer}" for layer in layers if hasattr(omrbench, layer)):
        yield package
        yield from (each.name for each in pkgutil.walk_packages(resolve(package).__path__, f"{package}."))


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
