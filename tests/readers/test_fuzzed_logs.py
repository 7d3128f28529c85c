"""A spoilt log gives a result or a clear error, and never a traceback."""

import random
import re
from contextlib import suppress

import pytest

import mcengine
from log_layouts import LAYOUTS
from support import write

UPLINKS = [(1 + n % 2, n, 600 * n, 7, [(1, -100, 5), (2, -110, -2.5)]) for n in range(6)]
TOKEN = re.compile(r'"[^"\n]*"|[-\w.:+]+|\[[^][]*\]|\{[^{}]*\}')
VALUES = [
    *'null true [] {} [[]] [{}] [1,2] {"a":{}} "" "x" "{" "\\u0000" "\\ud800" " , ; \0 é ²'.split(),
    *"0 -1 0.5 1e400 -1e308 NaN Infinity 4294967296 99/99/99 0001-01-01T00:00+23:00".split(),
    "9" * 400,
    "9" * 5000,
    "[" * 2000,
    '{"a":' * 50 + "1" + "}" * 50,
]


def spoilt(text, chance):
    """Return the text with a few pieces cut, doubled or retyped."""
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice([1, 10, 100, 1000])
        tokens = list(TOKEN.finditer(text))
        change = chance.choice(["cut", "double", "retype", "retype", "retype all"])
        if change == "cut" or not tokens:
            text = text[:start] + text[end:]
        elif change == "double":
            text = text[:end] + text[start:]
        elif change == "retype":
            token = chance.choice(tokens)
            text = text[: token.start()] + chance.choice(VALUES) + text[token.end() :]
        else:
            text = text.replace(chance.choice(tokens)[0], chance.choice(VALUES), 12)
    return text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_spoilt_log_gives_a_result_or_a_clear_error(layout):
    text = LAYOUTS[layout](UPLINKS)
    read_count = 0
    for seed in range(20):
        write("a", spoilt(text, random.Random(f"{layout}{seed}")))
        with suppress(mcengine.InputError):
            result = mcengine.observe("a")
            assert result.table()
            assert "inf" not in repr([row["snr_db"] for row in result.rows("link")])
            read_count += 1
    assert read_count > 0


def test_depth_and_length_have_limits():
    event = '{"fcnt": 1, "rssi": -99}'
    assert mcengine.observe(write("a", '{"a":' * 30 + event + "}" * 30)).rows()[0]["messages"] == 1
    with pytest.raises(mcengine.InputError, match="1 are damaged"):
        mcengine.observe(write("a", '{"a":' * 40 + event + "}" * 40))
    with pytest.raises(mcengine.InputError, match="a line of over 1,048,576 characters"):
        mcengine.observe(write("a", "fcnt,rssi\n" + "1" * 2_000_000))
