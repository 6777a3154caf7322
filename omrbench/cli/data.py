"""build, list and publish."""

from pathlib import Path
from typing import Annotated, Any

import typer

from omrbench.cli.common import Configs, Json, report
from omrbench.support.tables import plain_table, printable


def build(
    configs: Annotated[
        list[str] | None, typer.Argument(metavar="[CONFIG]...", help="Default: all that can be reached.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The dataset folder.")] = Path("omr-errors"),
    pairs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Make a config from your own omr/, corrected/ and, if any, scans/."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="That config's name. Default: the folder's.")] = None,
    as_json: Json = False,
) -> None:
    """Write the dataset folder, which `datasets.load_dataset` reads."""
    from omrbench.builders import folder

    built = folder.build(configs, out, pairs=pairs, name=name)
    report(built, as_json, _describe_build)
    if not built["configs"]:
        raise typer.Exit(1)


def _describe_build(built: dict[str, Any]) -> str:
    splits = ("train", "validation", "test")
    rows = [
        [name, *(each["splits"].get(split, {}).get("rows", 0) for split in splits), each["digest"][:12]]
        for name, each in built["configs"].items()
    ] + [[name, "not built (see below)"] for name in built["not_built"]]
    holders: dict[str, list[str]] = {}
    for name, each in built["configs"].items():
        for note in each["notes"]:
            holders.setdefault(note, []).append(name)
    notes = [f"{', '.join(names)}: {note}" for note, names in holders.items()]
    notes += [f"{name}: not built. {why}" for name, why in built["not_built"].items()]
    table = plain_table(["Config", "Train rows", "Validation rows", "Test rows", "Digest"], rows)
    return "\n".join([table, "", *map(printable, notes), f"The dataset is in {built['folder']}"])


def list_all(as_json: Json = False) -> None:
    """List the configs, detectors, correctors and readers."""
    from omrbench.benchmark.listing import describe_listing, listing

    report(listing(), as_json, describe_listing)


def publish(
    repo_id: Annotated[str, typer.Argument(metavar="OWNER/NAME")],
    config: Configs = None,
    data: Annotated[Path, typer.Option(metavar="DIR", help="The dataset folder.")] = Path("omr-errors"),
    private: Annotated[bool, typer.Option("--private", help="Make a new repository private.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what would go.")] = False,
    as_json: Json = False,
) -> None:
    """Upload the dataset folder to the Hugging Face Hub. A non-commercial config goes only when named."""
    from omrbench.builders import hub

    report(hub.publish(repo_id, data, config or [], private=private, dry_run=dry_run), as_json, _describe_upload)


def _describe_upload(upload: dict[str, Any]) -> str:
    table = plain_table(["File", "Bytes"], [[path, f"{size:,}"] for path, size in upload["files"].items()])
    held = [f"{name} stays here: {why}. Name it with --config to send it." for name, why in upload["held_back"].items()]
    held += [f"{printable(name)} was there already. It stays, and the card lists it." for name in upload["kept"]]
    outcome = (
        f"Nothing was sent. These would go to {upload['repo_id']}, beside any configs that it holds."
        if upload["dry_run"]
        else f"Published at {upload['url']}"
    )
    return "\n".join([table, "", *held, outcome])
