"""The real huggingface_hub library against a stand-in for the Hub on loopback."""

import base64
import hashlib
import json
import shutil
from dataclasses import asdict, replace
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
import yaml

import omrbench
from omrbench.builders.configs import CONFIGS
from omrbench.builders.hub import publish
from omrbench.builders.store import StoredConfig

from running import cli, cli_json, serving

COMMIT = "a" * 40


class Hub(BaseHTTPRequestHandler):
    def answer(self, content, **headers):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(200)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.posts.append(self.path)
        address = f"http://{self.headers['Host']}/datasets/lab/errors"
        if self.headers["Authorization"] != "Bearer hf_test":
            self.send_error(401)
        elif "/preupload/" in self.path:
            self.answer(
                {
                    "files": [
                        {"path": each["path"], "uploadMode": "regular", "shouldIgnore": False}
                        for each in json.loads(body)["files"]
                    ]
                }
            )
        elif "/commit/" in self.path:
            lines = [json.loads(line) for line in body.splitlines()]
            self.files.update(
                {
                    line["value"]["path"]: base64.b64decode(line["value"]["content"])
                    for line in lines
                    if line["key"] == "file"
                }
            )
            for line in lines:
                if line["key"] == "deletedFile":
                    del self.files[line["value"]["path"]]
            self.answer({"commitUrl": f"{address}/commit/{COMMIT}", "commitOid": COMMIT})
        else:
            self.answer({"url": address})

    def do_GET(self):
        path = unquote(urlparse(self.path).path)
        digests = {name: hashlib.sha1(content).hexdigest() for name, content in self.files.items()}
        if "/lab/errors/" not in path + "/":
            self.send_error(404)
        elif "/resolve/" in path:
            name = path.partition(f"{COMMIT}/")[2]
            self.answer(self.files[name], ETag=digests[name], X_Repo_Commit=COMMIT)
        elif "/tree/" in path:
            self.answer(
                [
                    {"type": "file", "path": name, "size": len(self.files[name]), "oid": oid}
                    for name, oid in digests.items()
                ]
            )
        else:
            self.answer({"id": "lab/errors", "sha": COMMIT, "siblings": [{"rfilename": name} for name in self.files]})

    do_HEAD = do_GET


@pytest.fixture
def hub(dataset, tmp_path):
    """The environment that points at it. ./omr-errors holds `mine`, and a copy that poses as `abc`."""
    shutil.copytree(dataset, "omr-errors")
    shutil.copytree("omr-errors/mine", "omr-errors/abc")
    posing = replace(StoredConfig.open(Path("omr-errors/abc")).manifest, name="abc", license="CC-BY-NC-SA-4.0")
    Path("omr-errors/abc/manifest.json").write_text(json.dumps(asdict(posing)))
    Hub.files, Hub.posts = {}, []
    with serving(Hub) as address:
        yield {
            "HF_ENDPOINT": address,
            "HF_TOKEN": "hf_test",
            "HF_HOME": str(tmp_path / "hf"),
            "HF_HUB_DISABLE_TELEMETRY": "1",
            "HF_HUB_OFFLINE": "0",
            "OMRBENCH_OFFLINE": "0",
            "OMRBENCH_MIRROR": str(tmp_path),
        }


def test_what_is_published_can_be_evaluated(hub):
    listed = cli_json("publish", "lab/errors", "--dry-run", **hub)
    assert Hub.posts == []
    cli("publish", "lab/errors", **hub)
    assert {name: len(content) for name, content in Hub.files.items()} == listed["files"]
    assert Hub.files["mine/test.parquet"] == Path("omr-errors/mine/test.parquet").read_bytes()
    assert not any("abc" in name for name in Hub.files) and b"config_name: abc" not in Hub.files["README.md"]
    remote, local = (
        cli_json("evaluate", "prior", "--data", data, "-c", "mine", **hub)["configs"]["mine"]
        for data in ("lab/errors", "omr-errors")
    )
    assert (remote["data_digest"], remote["metrics"]) == (local["data_digest"], local["metrics"])


def test_abc_goes_when_named(hub):
    assert "abc/test.parquet" in cli_json("publish", "lab/errors", "--dry-run", "--config", "abc", **hub)["files"]


def test_failures_name_the_remedy(hub):
    assert "OMRBENCH_OFFLINE" in cli("publish", "lab/errors", status=1, **hub | {"OMRBENCH_OFFLINE": "1"}).stderr
    assert Hub.posts == []
    assert "HF_TOKEN" in cli("publish", "lab/errors", status=1, **hub | {"HF_TOKEN": "hf_wrong"}).stderr
    assert "OWNER/NAME" in cli("publish", "errors", status=1, **hub).stderr
    assert "cannot be fetched" in cli("evaluate", "random", "--data", "lab/other", status=1, **hub).stderr


def card_header():
    return yaml.safe_load(Hub.files["README.md"].decode().split("---")[1])


def test_the_card_describes_everything_that_the_repository_holds(hub):
    cli("publish", "lab/errors", **hub)
    assert cli_json("publish", "lab/errors", "--config", "abc", **hub)["kept"] == ["mine"]
    both = card_header()
    assert [each["config_name"] for each in both["configs"]] == ["abc", "mine"]
    shutil.rmtree("omr-errors/abc")
    cli("publish", "lab/errors", **hub)
    assert card_header() == both and "cc-by-nc-sa-4.0" in both["license"]


def test_a_split_that_is_gone_leaves_the_repository(hub, pairs_folder):
    cli("publish", "lab/errors", **hub)
    omrbench.build(out="omr-errors", pairs=shutil.copytree(pairs_folder / "test", Path("few/test")).parent, name="mine")
    cli("publish", "lab/errors", **hub)
    assert sorted(Hub.files) == ["README.md", "mine/manifest.json", "mine/test.parquet"]


@pytest.mark.parametrize(
    ("licence", "goes"), [("CC-BY-NC-4.0", False), (CONFIGS["starter"].source.license, False), ("CC0-1.0", True)]
)
def test_the_licence_decides_what_goes_by_default(hub, licence, goes):
    manifest = shutil.copytree(Path("omr-errors/mine"), Path("omr-errors/other")) / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"name": "other", "license": licence}))
    listed = publish("lab/errors", Path("omr-errors"), [], private=False, dry_run=True)
    assert ("other/test.parquet" in listed["files"], "other" in listed["held_back"]) == (goes, not goes)


def test_no_path_of_the_users_goes_up(hub, pairs_folder, tmp_path):
    pairs = shutil.copytree(pairs_folder, tmp_path / "private-folder")
    (pairs / "test/omr/piece6.musicxml").write_text("<score-partwise>")
    (note,) = omrbench.build(out="omr-errors", pairs=pairs, name="mine")["configs"]["mine"]["notes"]
    assert "piece6.musicxml" in note and "private-folder" not in note
    cli("publish", "lab/errors", **hub)
    assert not any(b"piece6" in content for name, content in Hub.files.items() if not name.endswith(".parquet"))
