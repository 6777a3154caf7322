"""One module per corpus: its pinned files, credit and licence, and how it becomes pieces."""
