"""One HTML file that needs nothing beside it."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from ..document import Element, Heading, TextTable, Verbatim
from ..plots.fonts import find_fonts
from ..plots.style import render


class Picture(NamedTuple):
    caption: str
    source: str
    narrow: bool = False


class ReportSection(NamedTuple):
    title: str
    elements: Sequence[Element | Picture]
    folded: bool = False


def picture(figure: Figure, caption: str) -> Picture:
    """As an image and not as inline SVG, so that nothing in it can act on the page."""
    find_fonts(figure.axes)
    encoded = base64.b64encode(render(figure, "svg", dpi=150)).decode()
    return Picture(caption, f"data:image/svg+xml;base64,{encoded}")


def page(
    name: str,
    answer: tuple[str, Sequence[str]],
    warnings: Sequence[str],
    sections: Sequence[ReportSection],
    footer: str,
) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    for kind in (TextTable, Heading, Verbatim, Picture):
        environment.tests[kind.__name__.lower()] = lambda element, kind=kind: isinstance(
            element, kind
        )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.render(
        name=name, answer=answer, warnings=warnings, sections=sections, footer=footer
    )
