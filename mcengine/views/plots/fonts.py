"""Find fonts for names in scripts that Matplotlib's own font lacks, such as Chinese or Japanese."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ...errors import warn

_REGULAR_WEIGHT = 400
_MOST_NAMED_CHARACTERS = 8


def _missing_from(font_path: str, characters: Iterable[str]) -> set[str]:
    """Return the characters that a font lacks. One that cannot be read lacks them all."""
    try:
        font = FT2Font(font_path)
    except (OSError, RuntimeError):
        return set(characters)
    return {character for character in characters if not font.get_char_index(ord(character))}


def _preference(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    """Return a key by which upright, regular and proportional fonts sort first."""
    return font.style != "normal", font.weight != _REGULAR_WEIGHT, "Mono" in font.name, font.name


def _is_placeholder(font: font_manager.FontEntry) -> bool:
    """Tell whether this is the font that has a box for every character."""
    return font.name.replace(" ", "").startswith("LastResort")


@cache
def _installed_fonts() -> list[font_manager.FontEntry]:
    """Return the machine's fonts, with the most suitable first."""
    manager = font_manager.fontManager
    # Matplotlib's own list misses the fonts that were installed after it.
    known_paths = {font.fname for font in manager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known_paths:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    usable = [font for font in manager.ttflist if not _is_placeholder(font)]
    return sorted(usable, key=_preference)


def _fallback_families(missing: set[str]) -> tuple[list[str], set[str]]:
    """Return the font families that supply these characters, and the characters that none has."""
    families = []
    for font in _installed_fonts():
        still_missing = _missing_from(font.fname, missing)
        if still_missing != missing:
            families.append(font.name)
            missing = still_missing
        if not missing:
            break
    return families, missing


def find_fonts(drawn: Iterable[Artist]) -> None:
    """Give each text within these artists the installed fonts that it needs, after its own."""
    texts: list[Text] = []
    for artist in drawn:
        texts += [text for text in artist.findobj(Text) if not text.get_text().isascii()]
    all_text = "".join(text.get_text() for text in texts)
    characters = {character for character in all_text if not character.isspace()}
    default_font_path = font_manager.findfont(font_manager.FontProperties())
    missing = _missing_from(default_font_path, characters)
    if not missing:
        return

    families, missing = _fallback_families(missing)
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        examples = " ".join(sorted(missing)[:_MOST_NAMED_CHARACTERS])
        warn(
            f"No installed font has {examples}, so the plot shows boxes there. "
            "Noto's fonts have most scripts."
        )
