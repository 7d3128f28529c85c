"""Describe a page of results as paragraphs and tables, and write it for a terminal or a notebook.

The report shows the same elements, through its own template.
"""

import html
import io
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..results.columns import Row
from .escaping import printable

LINE_WIDTH = 80
MOST_ROWS = 5000
_MOST_NOTEBOOK_ROWS = 200
_WIDE_GAP = 2  # spaces between columns
_NARROW_GAP = 1
_UNLIMITED_WIDTH = 65_536

ColumnSet = Mapping[str, Callable[[Row], str]]  # a heading, and how to write its cell


class TextTable(NamedTuple):
    """A TextTable is a table whose cells are written out. A heading may have several lines."""

    header: list[str]
    rows: list[list[str]]
    left: tuple[int, ...] = (0,)  # the columns that hold words, and so are aligned left


class Heading(str):
    """A Heading is a line that says what the elements after it are about."""


class Verbatim(str):
    """Verbatim text is there to be copied, so its lines must not be wrapped."""


Element = str | TextTable  # a plain string is a paragraph


def text_table(
    rows: Sequence[Row], columns: ColumnSet, left: tuple[int, ...] = (0,)
) -> list[Element]:
    """Return a table of the rows, and a remark after it if there are too many to show.

    `left` has the indices of the columns to align left.
    """
    cells = [[write(row) for write in columns.values()] for row in rows[:MOST_ROWS]]
    elements: list[Element] = [TextTable(list(columns), cells, left)]
    if len(rows) > MOST_ROWS:
        elements.append(f"{len(rows) - MOST_ROWS:,} more rows; --format csv gives all.")
    return elements


def _column_gap(table: TextTable) -> int:
    """Return the wide gap if the table fits a line with it, and otherwise the narrow one."""
    widths = []
    for column in zip(table.header, *table.rows, strict=True):
        lines = "\n".join(column).split("\n")
        widths.append(max(map(len, lines)))
    total_width = sum(widths) + _WIDE_GAP * (len(widths) - 1)
    return _WIDE_GAP if total_width <= LINE_WIDTH else _NARROW_GAP


def _table_text(table: TextTable) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    layout = Table(box=None, pad_edge=False, padding=(0, _column_gap(table), 0, 0))
    for index, title in enumerate(table.header):
        heading = "\n".join(printable(line.strip()) for line in title.split("\n"))
        layout.add_column(Text(heading), justify="left" if index in table.left else "right")
    for row in table.rows:
        layout.add_row(*map(Text, row))  # Text is never read as markup

    # The table gets all the width that it needs: a long line is better than a cut number.
    output = io.StringIO()
    console = Console(file=output, width=_UNLIMITED_WIDTH, color_system=None, force_jupyter=False)
    console.print(layout)
    return "\n".join(line.rstrip() for line in output.getvalue().splitlines())


def as_text(elements: Iterable[Element]) -> str:
    """Return the elements as plain text for a terminal, with a blank line between them."""
    parts = []
    for element in elements:
        if isinstance(element, TextTable):
            parts.append(_table_text(element))
        elif isinstance(element, Verbatim):
            parts.append(element.rstrip("\n"))
        else:
            parts.append(textwrap.fill(element, LINE_WIDTH, break_on_hyphens=False))
    return "\n\n".join(parts) + "\n"


def _tag(name: str, text: str, left: bool = False) -> str:
    style = ' style="text-align: left"' if left else ""
    return f"<{name}{style}>{html.escape(text)}</{name}>"


def _row_html(cell_tag: str, cells: list[str], left: tuple[int, ...]) -> str:
    tags = [
        _tag(cell_tag, cell.replace("\n", ""), index in left) for index, cell in enumerate(cells)
    ]
    return f"<tr>{''.join(tags)}</tr>"


def _table_html(table: TextTable) -> str:
    head = _row_html("th", table.header, table.left)
    body = "".join(_row_html("td", row, table.left) for row in table.rows[:_MOST_NOTEBOOK_ROWS])
    text = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    if len(table.rows) > _MOST_NOTEBOOK_ROWS:
        text += _tag("p", f"The first {_MOST_NOTEBOOK_ROWS} rows.")
    return text


def as_html(elements: Iterable[Element]) -> str:
    """Return the elements as HTML for a notebook, which brings its own style."""
    parts = []
    for element in elements:
        if isinstance(element, TextTable):
            parts.append(_table_html(element))
        elif isinstance(element, Verbatim):
            parts.append(_tag("pre", element))
        elif isinstance(element, Heading):
            parts.append(_tag("h4", element))
        else:
            parts.append(_tag("p", element))
    # These classes keep the notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
