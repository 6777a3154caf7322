"""The networks that read tokens alone: the thesis's family, and the proofreaders."""
