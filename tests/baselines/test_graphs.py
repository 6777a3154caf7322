"""The bundled models give in ONNX Runtime what they give in PyTorch, and need no PyTorch for it."""

import copy
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import omrbench
from omrbench.baselines import shipped
from omrbench.baselines.networks.checkpoint import load_detector
from omrbench.builders.cache import get_config
from omrbench.builders.misreading.readers import WEAK_FOLDERS
from omrbench.scans import square
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.scans.recogniser.model import open_recogniser
from omrbench.scans.square.folder import open_network
from omrbench.support.errors import OmrbenchError
from omrbench.support.graphs import count_parameters, is_graph, run

from running import ROOT

EXAMPLE, PAGES = ROOT / "examples" / "minuet_omr.musicxml", ROOT / "tests" / "cases" / "pages"
HANDWRITING = ROOT / "extras" / "handwriting" / "omrbench_handwriting" / "weights"


@pytest.mark.parametrize("name", sorted(path.name for path in shipped.WEIGHTS.iterdir()))
def test_a_network_over_tokens_agrees(name):
    ours, theirs = omrbench.load_detector(name).target, load_detector(shipped.WEIGHTS / name)
    tokens = get_config("starter").read("test")[0]["tokens"]
    for piece in (tokens[:1], tokens[:37], tokens[:2500], ["never.seen"] * 3):
        np.testing.assert_allclose(ours.predict(piece), theirs.predict(piece), atol=2e-5)
    assert ours.parameter_count == theirs.parameter_count
    assert all(map(is_graph, ours.networks)) and not any(map(is_graph, theirs.networks))


@pytest.mark.parametrize(
    ("opened", "shape"),
    [
        *(
            (lambda each=each: open_recogniser(each).network, (3, 1, 128, 80))
            for each in (*FOLDERS.values(), *WEAK_FOLDERS.values(), HANDWRITING)
        ),
        (lambda: open_network(square.BUNDLED), (1, 1, 96, 120)),
        (lambda: shipped.collator.network, (1, 50, None)),
        (lambda: shipped.collator_2.differences, (50, None)),
        (lambda: shipped.collator_2.tokens, (50, 5)),
        (lambda: shipped.chant_collator.network, (50, None)),
    ],
)
def test_any_other_network_agrees(opened, shape):
    graph, network = opened(), opened().in_pytorch()
    shape = [each or next(network.parameters()).shape[1] for each in shape]
    inputs = (np.random.default_rng(0).random(shape) - 0.2).astype(np.float32).clip(0)
    for ours, theirs in zip(run(graph, inputs), run(network, inputs), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-3)
    assert is_graph(graph) and count_parameters(graph) == count_parameters(network)


@pytest.mark.parametrize("name", ["recogniser-2", "recogniser-3"])
def test_eight_bits_read_a_page_as_float32_does(name):
    scan = omrbench.read_scan(PAGES / "piano.png")
    crops = [
        scan.crop(at, measure, staff)
        for at, system in enumerate(scan.systems)
        for measure in range(len(system.measures))
        for staff in range(system.staves)
    ]
    quick, exact = (open_recogniser(FOLDERS[name], each) for each in (False, True))
    assert quick.network.path != exact.network.path
    ours, theirs = ([token for own in each.read(crops) for token in own] for each in (quick, exact))
    assert len(theirs) > 250 and sum(omrbench.align(ours, theirs).labels) < 0.01 * len(theirs)


def test_a_program_may_still_copy_a_bundled_detector_or_change_its_network():
    detector, tokens = shipped.lstm, omrbench.tokenize(EXAMPLE)
    before = detector.predict(tokens)
    for copied in (copy.deepcopy(detector), pickle.loads(pickle.dumps(detector))):
        assert copied.predict(tokens).tolist() == before.tolist()
    detector.networks[0].output.bias.data += 3
    assert (detector.predict(tokens) > before).all()


@pytest.mark.parametrize(("graph", "said"), [(None, "cannot be loaded"), ("proofreader/weights-1.onnx", "")])
def test_a_damaged_or_stale_graph_is_named(graph, said):
    folder = Path(shutil.copytree(shipped.WEIGHTS / "proofreader", "copy"))
    (folder / "weights-0.onnx").write_bytes((shipped.WEIGHTS / graph).read_bytes() if graph else b"damaged")
    with pytest.raises(OmrbenchError, match=f"weights-0.onnx: {said}.*Install omrbench again"):
        load_detector(folder, in_pytorch=False).predict(["rest.whole"])


def test_checking_and_fixing_import_no_pytorch_and_leave_no_telemetry(tmp_path):
    code = f"""
import sys, omrbench
score, page = {str(EXAMPLE)!r}, {str(EXAMPLE.with_name("minuet_scan.png"))!r}
assert omrbench.check(score)[0]["findings"] and "numba" not in sys.modules
assert omrbench.check(score, scan=page)[0]["findings"]
omrbench.fix(score, scan=page, out="fixed.musicxml")
for name in ("collator", "chant-collator", "lstut"):
    omrbench.load_detector(name).describe()
assert "onnxruntime" in sys.modules and "torch" not in sys.modules
"""
    (home := tmp_path / "home").mkdir()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("ORT_", "XDG_"))}
    subprocess.run([sys.executable, "-c", code], env=environment | {"HOME": str(home)}, check=True)
    assert Path("fixed.musicxml").exists() and not list(home.rglob("*onnxruntime*"))
