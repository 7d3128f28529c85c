"""One HTML file that needs nothing beside it."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from ..results.rows import Row
from .blocks import Block, Grid, Heading, Verbatim
from .plots.style import render
from .wording import counted, main_loss, percent, settings_text


class Picture(NamedTuple):
    caption: str
    source: str


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block | Picture]
    folded: bool = False


def picture(figure: Figure, caption: str) -> Picture:
    """As an image and not as inline SVG, so that nothing in it can act on the page."""
    encoded = base64.b64encode(render(figure, "svg", dpi=150)).decode()
    return Picture(caption, f"data:image/svg+xml;base64,{encoded}")


def headline(rows: Sequence[Row], keys: Sequence[str]) -> tuple[str, str]:
    """The answer in a line, and a few sentences to go with it."""
    known = [row for row in rows if row["sent"]]
    if not known:
        return "No frames have been counted", "The run has recorded none so far."
    if not keys:
        (row,) = known
        width = f" ± {percent(row['fsp_ci'])}" if row["fsp_ci"] is not None else ""
        return (
            f"{percent(row['fsp'])}{width} of frames are delivered",
            main_loss(row),
        )
    worst, best = (pick(known, key=lambda row: row["fsp"]) for pick in (min, max))
    where = [settings_text({key: row[key] for key in keys}) for row in (best, worst)]
    return (
        f"From {percent(worst['fsp'])} to {percent(best['fsp'])} of frames are delivered",
        f"Of {counted(len(rows), 'point')}, the best has {where[0]}. The worst has {where[1]}. "
        + main_loss(worst).replace("The main", "There, the main"),
    )


def page(
    name: str,
    answer: tuple[str, str],
    cautions: Sequence[str],
    sections: Sequence[Section],
    footer: str,
) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    for kind in (Grid, Heading, Verbatim, Picture):
        environment.tests[kind.__name__.lower()] = lambda block, kind=kind: isinstance(block, kind)
    template = environment.from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        name=name, answer=answer, cautions=cautions, sections=sections, footer=footer
    )
