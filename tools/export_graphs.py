"""Writes the ONNX graph beside each bundled network's weights. Run it when either changes. It needs `onnx`.

With `int8` it makes only the quick graph of the latest recogniser, which needs the mirror. An older one keeps its own.
"""

import io
import sys
import tempfile
import warnings
from functools import reduce
from pathlib import Path
from unittest.mock import patch

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from safetensors.numpy import load

from omrbench.baselines.chant_collator import model as chant
from omrbench.baselines.networks import bundled, proofreader
from omrbench.baselines.networks.checkpoint import load_detector
from omrbench.baselines.networks.encoding import stacked
from omrbench.baselines.networks.network import PartsEmbedding
from omrbench.baselines.recogniser.data import worn_sample
from omrbench.builders.engraved import assorted_measures
from omrbench.builders.misreading.readers import WEAK_FOLDERS
from omrbench.builders.scanned_measures import scanned_measures
from omrbench.builders.sources.scans import msqd_pieces
from omrbench.legacy.collator import model as collator
from omrbench.legacy.collator2 import model as collator2
from omrbench.scans import square
from omrbench.scans.frame import CROP_HEIGHT
from omrbench.scans.recogniser import model as recogniser
from omrbench.scans.recogniser.folders import FOLDERS, LATEST
from omrbench.scans.recogniser.grids import images_of
from omrbench.scans.square import folder as square_folder
from omrbench.scans.square.strips import HEIGHT
from omrbench.support.files import sha256_of, write_bytes
from omrbench.support.graphs import ONLY_INPUT, count_parameters, onnx_runtime
from omrbench.support.model_folder import graph_path

HANDWRITING = Path(__file__).resolve().parents[1] / "extras" / "handwriting" / "omrbench_handwriting" / "weights"
WEIGHTS, CROPS = "weights.safetensors", 300


def group_means(states, groups, mask):
    """The exporter knows no `index_add_` with repeated indices. Windows that are scored have no padding."""
    groups = groups - groups.amin(1, keepdim=True)
    slots = (groups + (groups.max() + 1) * torch.arange(groups.shape[0])[:, None]).flatten()
    flat = torch.cat([states.flatten(0, 1), torch.ones_like(states.flatten(0, 1)[:, :1])], 1)
    sums = flat.new_zeros(slots.max() + 1, flat.shape[1]).scatter_add(0, slots[:, None].expand_as(flat), flat)[slots]
    return (sums[:, :-1] / sums[:, -1:]).view_as(states)


def reordered(states, order):
    return states.gather(1, order[..., None].expand_as(states))


def embed(self, parts):
    """A bag would become a loop over the tokens."""
    table = self.weight * (torch.arange(len(self.weight)) > 0)[:, None]
    return reduce(torch.add, (table[parts[..., at]] for at in range(int(parts.shape[2]))))


def argsort(self, dim, stable=False):
    """It knows no stable sort either, so ties are broken by place."""
    return torch.sort(self * self.shape[dim] + torch.arange(self.shape[dim]), dim)[1]


def traced(network, inputs, axes):
    named = inputs if isinstance(inputs, dict) else {ONLY_INPUT: inputs}
    tensors, file = {name: torch.from_numpy(each) for name, each in named.items()}, io.BytesIO()
    with (
        patch.multiple(proofreader, _group_means=group_means, _reordered=reordered),
        patch.object(PartsEmbedding, "embed", embed),
        patch.object(torch.Tensor, "argsort", argsort),
        patch.object(network, "forward", lambda only: type(network).forward(network, only)),  # no default as an input
        warnings.catch_warnings(action="ignore"),
    ):
        torch.onnx.export(
            network,
            (tensors if named is inputs else tensors[ONLY_INPUT], {}),
            file,
            input_names=list(named),
            dynamic_axes={name: {axis: f"size{axis}" for axis in axes} for name in named},
            do_constant_folding=False,  # so that the weights stay as they are in their file
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(file.getvalue())
    for node in model.graph.node:
        node.name = node.doc_string = ""
    return model


def refer_to(model, weights, prefix):
    """In place of each tensor that the file has, puts where in the file it is."""
    content = weights.read_bytes()
    stored = load(content)
    for tensor in model.graph.initializer:
        own = stored.get(prefix + tensor.name)
        if own is None or not np.array_equal(own, numpy_helper.to_array(tensor)):
            continue
        name, tensor.name = tensor.name, f"stored {tensor.name}"
        model.graph.node.insert(0, helper.make_node("Cast", [tensor.name], [name], to=tensor.data_type))
        tensor.ClearField("raw_data")
        tensor.data_type, tensor.data_location = helper.np_dtype_to_tensor_dtype(own.dtype), TensorProto.EXTERNAL
        for key, value in {
            "location": weights.name,
            "offset": content.index(own.tobytes()),
            "length": own.nbytes,
        }.items():
            tensor.external_data.add(key=key, value=str(value))


def store(model, network, weights, name=""):
    helper.set_model_props(model, {"weights_sha256": sha256_of(weights), "parameters": str(count_parameters(network))})
    write_bytes(graph_path(weights, name), model.SerializeToString())
    print(graph_path(weights, name), f"{model.ByteSize() // 1000:,} kB")


def export(network, weights, inputs, axes, part=""):
    model = traced(network, inputs, axes)
    refer_to(model, weights, f"{part}." * bool(part))
    store(model, network, weights, part)


def export_all():
    for folder in sorted(bundled.WEIGHTS.iterdir()):
        detector = load_detector(folder)
        batch = stacked([detector.encoder.encode(["rest.whole", "barline.regular"] * 5)] * 2)
        for at, network in enumerate(detector.networks):
            export(network, folder / f"weights-{at}.safetensors", batch, (0, 1))
    for folder in (*FOLDERS.values(), *WEAK_FOLDERS.values(), HANDWRITING):
        export(recogniser.load_network(folder), folder / WEIGHTS, blank(2, 1, CROP_HEIGHT, 32), (0, 3))
    export(square_folder.load_network(square.BUNDLED), square.BUNDLED / WEIGHTS, blank(2, 1, HEIGHT, 32), (0, 3))
    first, second, third = (each.load_collator() for each in (collator, collator2, chant))
    network = in_pytorch(first.network)
    export(network, collator.BUNDLED / WEIGHTS, blank(1, 9, width_of(network)), (1,))
    for part, more in (("differences", 0), ("tokens", 1)):
        network = in_pytorch(getattr(second, part))
        export(network, collator2.BUNDLED / WEIGHTS, blank(9, width_of(network) + more), (0,), part)
    network = in_pytorch(third.network)
    export(network, chant.BUNDLED / WEIGHTS, blank(9, width_of(network)), (0,))


def blank(*shape):
    return np.zeros(shape, np.float32)


def in_pytorch(network):
    return network if isinstance(network, torch.nn.Module) else network.in_pytorch()


def width_of(network):
    return next(network.parameters()).shape[1]


def export_int8():
    """The ranges of its numbers are those on train crops, half of them scanned and half engraved."""
    onnx_runtime()
    from onnxruntime import quantization

    folder = FOLDERS[LATEST]
    network = recogniser.load_network(folder)
    scanned = [each for piece in msqd_pieces("train")[::4] for each in scanned_measures(piece)]
    measures = scanned[:: len(scanned) // CROPS] + worn_sample(assorted_measures("train", every=40), CROPS)
    crops = iter([{ONLY_INPUT: images_of([np.resize(each.ink.T, (192, CROP_HEIGHT)).T])} for each in measures])
    folded = recogniser.load_network(folder)
    for each in list(folded.modules()):
        if isinstance(each, torch.nn.Sequential) and isinstance(each[0], torch.nn.Conv2d):
            each[0] = torch.nn.utils.fuse_conv_bn_eval(each[0], each.pop(1))
    model = traced(folded, blank(2, 1, CROP_HEIGHT, 32), (0, 3))
    for at, node in enumerate(model.graph.node):
        node.name = "output" if "output.weight" in node.input else str(at)

    class Crops(quantization.CalibrationDataReader):
        def get_next(self):
            return next(crops, None)

    with tempfile.TemporaryDirectory() as scratch:
        quantization.quantize_static(
            model,
            made := Path(scratch, "quick.onnx"),
            Crops(),
            op_types_to_quantize=["Conv", "Add", "Relu", "Resize"],
            nodes_to_exclude=["output"],  # logits need finer steps
            activation_type=quantization.QuantType.QUInt8,
            per_channel=True,
            reduce_range=True,  # or sums overflow on processors without VNNI
            extra_options={"CalibMovingAverage": True},
        )
        store(onnx.load(made), network, folder / WEIGHTS, recogniser.QUICK)


if __name__ == "__main__":
    if "int8" in sys.argv:
        export_int8()
    else:
        export_all()
