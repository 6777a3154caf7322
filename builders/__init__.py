"""Sources, the work catalogue and its splits, error generators, and the dataset folder."""
