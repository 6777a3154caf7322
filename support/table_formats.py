"""One table, in each format that a paper or a terminal takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .tables import latex_text, markdown_table, markdown_text, plain_table, printable

LATEX_OPENING = r"% Needs \usepackage{booktabs,graphicx}"


@dataclass(frozen=True)
class Best:
    """A cell whose `figure` is the best in its column, and is bold where the format has that."""

    figure: str
    rest: str = ""


Cell = str | Best


@dataclass(frozen=True)
class Table:
    """Cells are plain text, which each format escapes. `latex_header` is shorter than `header`, and is LaTeX."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    latex_header: Sequence[str] | None = None
    text_columns: int = 1  # at the left

    def as_text(self) -> str:
        rows = [[written(cell, str, "{}") for cell in row] for row in self.rows]
        return "\n".join([printable(self.title), plain_table(self.header, rows), *map(printable, self.notes)])

    def markdown_rows(self) -> str:
        rows = [[written(cell, markdown_text, "**{}**") for cell in row] for row in self.rows]
        return markdown_table(list(map(markdown_text, self.header)), rows)

    def as_markdown(self) -> str:
        return "\n\n".join([f"### {markdown_text(self.title)}", self.markdown_rows(), *map(markdown_text, self.notes)])

    def as_latex(self, caption: str) -> str:
        """The notes follow the `caption`."""
        header = list(self.latex_header or map(latex_text, self.header))
        rows = [[written(cell, latex_text, r"\textbf{{{}}}") for cell in row] for row in self.rows]
        alignment = "l" * self.text_columns + "c" * (len(header) - self.text_columns)
        return latex_table(alignment, [header, *rows], " ".join([caption, *self.notes]))


def written(cell: Cell, escape: Callable[[str], str], bold: str) -> str:
    if isinstance(cell, Best):
        return f"{bold.format(escape(cell.figure))} {escape(cell.rest)}".strip()
    return escape(cell)


def latex_table(alignment: str, rows: list[list[str]], caption: str) -> str:
    """The first row is the header. A table that is wider than the page shrinks to fit."""
    header, *body = (" & ".join(cells) + r" \\" for cells in rows)
    return "\n".join(
        [
            r"\begin{table*}",
            r"\centering\footnotesize",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\caption{{{latex_text(caption)}}}",
            r"\end{table*}",
        ]
    )
