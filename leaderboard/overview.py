"""Each detector on every real engine side by side, so that one which fits a single engine shows."""

from dataclasses import dataclass

from ..benchmark.editions import MARK
from ..benchmark.suite import ENGINES
from ..support.table_formats import Table
from ..support.tables import decimal
from .board import Standing

NOTE = (
    "Each cell is normalized recall, then AP, on real errors and from the tokens alone. starter is never ranked. "
    f"{MARK} Trained on other pieces of an edition that it is tested on."
)


@dataclass(frozen=True)
class Overview:
    """`rows` holds each detector's standing by config, those with more engines and a higher mean first."""

    configs: list[str]
    rows: dict[str, dict[str, Standing]]

    @property
    def titles(self) -> list[str]:
        return [f"{ENGINES[config]} ({config})" for config in self.configs]

    @property
    def pieces(self) -> list[str]:
        """How many each column rests on."""
        counts = {config: row.pieces for standings in self.rows.values() for config, row in standings.items()}
        return [str(counts.get(config, "")) for config in self.configs]

    def cells(self, name: str) -> list[str]:
        return [_cell(row) if (row := self.rows[name].get(config)) else "" for config in self.configs]

    def table(self) -> Table:
        rows = [[name, *self.cells(name)] for name in self.rows]
        return Table("Overview", ["Detector", *self.titles], [*rows, ["Pieces", *self.pieces]], [NOTE])


def _cell(row: Standing) -> str:
    figures = f"{decimal(row.metrics['normalized_recall'])} / {decimal(row.metrics['ap'])}"
    return f"{figures} {MARK}" if row.seen_editions else figures


def overview(tables: dict[str, list[Standing]]) -> Overview | None:
    """None unless there are at least two engines to set side by side. It holds the entries that are ranked."""
    configs = [config for config in ENGINES if any(row.status != "published" for row in tables.get(config, ()))]
    ranked = {row.name for config in configs for row in tables[config] if row.rank}
    rows: dict[str, dict[str, Standing]] = {}
    for config in configs:
        for row in tables[config]:
            if row.name in ranked and row.status != "published" and not row.used_pages:
                rows.setdefault(row.name, {})[config] = row

    def merit(name: str) -> tuple[bool, float]:
        figures = [row.metrics["normalized_recall"] or 0 for config, row in rows[name].items() if config != "salzinnes"]
        return len(figures) > 1, sum(figures) / max(len(figures), 1)

    return (
        Overview(configs, {name: rows[name] for name in sorted(rows, key=merit, reverse=True)})
        if len(configs) > 1 and rows
        else None
    )
