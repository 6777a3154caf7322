"""What the models that are nothing but a bundled recogniser's reading share."""

from ..scans.recogniser.folders import FOLDERS
from ..support.graphs import count_parameters


class ReadingAlone:
    """It declares the weights, the training data and the size of its `reader` as its own."""

    reader: str

    def __init__(self) -> None:
        from ..scans.recogniser.model import open_recogniser, read_record

        record = read_record(FOLDERS[self.reader])
        self.weights_hash, self.training_data = record.weights_sha256, [f"{each} train" for each in record.data_digests]
        self.parameter_count = count_parameters(open_recogniser(FOLDERS[self.reader]).network)
