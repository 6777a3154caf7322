"""The board's tables, by the names that earlier releases gave them."""

from omrbench.leaderboard import correction_tables, tables
from omrbench.leaderboard.board import Standing

ROWS = [
    Standing("a", "ranked", {"ap": 0.5, "mcc": 0.1}, None, rank=1, intervals={"ap": (0.4, 0.6), "mcc": (0.0, 0.2)}),
    Standing("b", "ranked", {"ap": 0.25, "mcc": 0.3}, None, rank=2),
]


def test_figures_mark_the_best_and_give_the_first_metric_its_interval():
    assert tables.figures(ROWS, ["ap", "mcc"], "<{}>") == [["<0.500> [0.400, 0.600]", "0.100"], ["0.250", "<0.300>"]]
    assert tables.figures(ROWS, ["mcc"], "<{}>", ["mcc"]) == [["<0.100> [0.000, 0.200]"], ["0.300"]]


def test_each_module_writes_its_own_track():
    for module, entrant in ((tables, "detector"), (correction_tables, "corrector")):
        texts = [module.markdown_rows(ROWS), *(write_as({"mine": ROWS}) for write_as in module.FORMATS.values())]
        assert module.HEADER[1].lower() == entrant and all(entrant in text.lower() for text in texts)
