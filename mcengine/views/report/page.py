"""Lay out a report as one HTML file that needs nothing beside it. page.html is its template."""

import base64
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from ..document import Element, Heading, TextTable, Verbatim
from ..plots.fonts import find_fonts
from ..plots.style import render


class Answer(NamedTuple):
    """An Answer opens the report with its main finding."""

    headline: str
    paragraphs: Sequence[str]


class Picture(NamedTuple):
    """A Picture is a figure that is ready for the page."""

    caption: str
    source: str  # a data URL that holds the image
    narrow: bool = False


class ReportSection(NamedTuple):
    """A ReportSection is a part of the page that the reader can open and close."""

    title: str
    elements: Sequence[Element | Picture]
    folded: bool = False  # it is closed at first


def picture(figure: Figure, caption: str, narrow: bool = False) -> Picture:
    """Render a figure as an image and not as inline SVG, so that it cannot act on the page."""
    find_fonts(figure.axes)
    encoded = base64.b64encode(render(figure, "svg", dpi=150)).decode()
    return Picture(caption, f"data:image/svg+xml;base64,{encoded}", narrow)


def _is_instance(kind: type, element: object) -> bool:
    return isinstance(element, kind)


def page(
    name: str,
    answer: Answer,
    warnings: Sequence[str],
    sections: Sequence[ReportSection],
    footer: str,
) -> str:
    """Return the whole HTML page. `name` says what the report is about. All text is escaped."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    # The template tells the elements apart by tests such as `element is picture`.
    tests: dict[str, Any] = environment.tests
    for kind in (TextTable, Heading, Verbatim, Picture):
        tests[kind.__name__.lower()] = partial(_is_instance, kind)
    template_text = files(__package__).joinpath("page.html").read_text("utf-8")
    return environment.from_string(template_text).render(
        name=name, answer=answer, warnings=warnings, sections=sections, footer=footer
    )
