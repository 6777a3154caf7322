"""The bundled detectors, their training and their weights."""
