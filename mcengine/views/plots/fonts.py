"""Fonts for names in scripts that Matplotlib's own font lacks, such as Chinese and Japanese."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ...errors import warn


def _lacking(path: str, characters: Iterable[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set(characters)
    return {each for each in characters if not font.get_char_index(ord(each))}


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Regular ones first. Matplotlib's own list misses what was installed after it."""
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        with suppress(OSError, RuntimeError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    usable = (
        entry
        for entry in font_manager.fontManager.ttflist
        if not entry.name.replace(" ", "").startswith("LastResort")
    )
    return sorted(
        usable,
        key=lambda entry: (
            entry.style != "normal",
            entry.weight != 400,
            "Mono" in entry.name,
            entry.name,
        ),
    )


def find_fonts(drawn: Iterable[Artist]) -> None:
    """Give each text the installed fonts that it needs, after its own."""
    texts = [
        text for artist in drawn for text in artist.findobj(Text) if not text.get_text().isascii()
    ]
    characters = {each for text in texts for each in text.get_text() if not each.isspace()}
    lacking = _lacking(font_manager.findfont(font_manager.FontProperties()), characters)
    families: list[str] = []

    for entry in _installed() if lacking else ():
        if lacking and (rest := _lacking(entry.fname, lacking)) != lacking:
            lacking, families = rest, [*families, entry.name]
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if lacking:
        warn(
            f"No installed font has {' '.join(sorted(lacking)[:8])}, so the plot shows "
            "boxes there. Noto's fonts have most scripts."
        )
