"""A page of results as paragraphs and tables, which the terminal and the report both show."""

import html
import io
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..results.columns import Row
from .escaping import printable

LINE_WIDTH = 80
MOST_ROWS, _MOST_NOTEBOOK_ROWS = 5000, 200
_LEFT = ' style="text-align: left"'

ColumnSet = Mapping[str, Callable[[Row], str]]  # a heading, and how to write its cell


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)  # the columns that hold words


class Heading(str):
    pass


class Verbatim(str):
    """Lines to copy, which must not be wrapped."""


Element = str | TextTable
_TAGS: dict[type, str] = {Verbatim: "pre", Heading: "h4"}


def text_table(
    rows: Sequence[Row], columns: ColumnSet, left: tuple[int, ...] = (0,)
) -> list[Element]:
    cells = [[write(row) for write in columns.values()] for row in rows[:MOST_ROWS]]
    elements: list[Element] = [TextTable(list(columns), cells, left)]
    if len(rows) > MOST_ROWS:
        elements.append(f"{len(rows) - MOST_ROWS:,} more rows; --format csv gives all.")
    return elements


def _table_text(shown: TextTable) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def render(gap: int) -> list[str]:
        table = Table(box=None, pad_edge=False, padding=(0, gap, 0, 0))
        for at, title in enumerate(shown.header):
            heading = Text("\n".join(printable(line.strip()) for line in title.split("\n")))
            table.add_column(heading, justify="left" if at in shown.left else "right")
        for row in shown.rows:
            table.add_row(*map(Text, row))  # Text is never read as markup
        # As wide as it needs: a long line is better than a cut number.
        text = io.StringIO()
        Console(file=text, width=1 << 16, color_system=None, force_jupyter=False).print(table)
        return [line.rstrip() for line in text.getvalue().splitlines()]

    widths = [
        max(len(line) for cell in column for line in cell.split("\n"))
        for column in zip(shown.header, *shown.rows, strict=True)
    ]
    return "\n".join(render(2 if sum(widths) + 2 * (len(widths) - 1) <= LINE_WIDTH else 1))


def as_text(elements: Iterable[Element]) -> str:
    parts = []
    for element in elements:
        if isinstance(element, TextTable):
            parts.append(_table_text(element))
        elif isinstance(element, Verbatim):
            parts.append(element.rstrip("\n"))
        else:
            parts.append(textwrap.fill(element, LINE_WIDTH, break_on_hyphens=False))
    return "\n\n".join(parts) + "\n"


def as_html(elements: Iterable[Element]) -> str:
    """For a notebook, which brings its own style and reads dollar signs as mathematics."""

    def tag(name: str, text: str, left: bool = False) -> str:
        return f"<{name}{_LEFT * left}>{html.escape(text)}</{name}>"

    def line(name: str, cells: list[str], left: tuple[int, ...]) -> str:
        tags = (tag(name, cell.replace("\n", ""), at in left) for at, cell in enumerate(cells))
        return f"<tr>{''.join(tags)}</tr>"

    parts = []
    for element in elements:
        if isinstance(element, TextTable):
            body = "".join(
                line("td", row, element.left) for row in element.rows[:_MOST_NOTEBOOK_ROWS]
            )
            head = line("th", element.header, element.left)
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
            if len(element.rows) > _MOST_NOTEBOOK_ROWS:
                parts.append(tag("p", f"The first {_MOST_NOTEBOOK_ROWS} rows."))
        else:
            parts.append(tag(_TAGS.get(type(element), "p"), element))
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
