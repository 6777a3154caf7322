"""The detector protocol, metrics, the harness, result files and comparison."""
