"""Scores the knn detector's window and k on the thesis validation split."""

from omrbench.baselines.simple.knn import KnnDetector
from omrbench.benchmark.metrics import average_precision
from omrbench.builders.cache import get_config

thesis = get_config("thesis")
detector = KnnDetector()
detector.fit(thesis.read("train"))
rows = list(thesis.read("validation"))
labels = [label for row in rows for label in row["labels"]]
for detector.radius in (1, 2, 4, 8):
    for detector.neighbours in (1, 3, 10, 30):
        scores = [score for row in rows for score in detector.predict(row["tokens"])]
        print(f"radius {detector.radius}, k {detector.neighbours}: AP {average_precision(labels, scores):.4f}")
