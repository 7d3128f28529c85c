"""Scenario settings for property tests."""

from hypothesis import strategies as st

from mcengine_kernels.receiver.capture import RULES


def pick(*values):
    """Draw one of the values. One that stands twice is drawn twice as often."""
    return st.sampled_from(values)


def six(low, high):
    """Draw a whole number for each SF."""
    return st.lists(st.integers(low, high), min_size=6, max_size=6)


@st.composite
def receivers(draw, capture, preambles=(8, 8, 8, 1, 6, 18, 19, 20, 31, 40, 70)):
    """Draw every receiver and radio key that bears on a frame's outcome under this rule."""
    rule = RULES[capture]
    preamble = draw(pick(*preambles))
    symbols = pick(min(4, preamble), 0, preamble) | st.integers(0, preamble)
    settings = {
        "radio.preamble_symbols": preamble,
        "radio.bandwidth_khz": draw(pick(125, 125, 250, 500)),
        "radio.coding_rate": draw(pick("4/5", "4/8")),
        "radio.explicit_header": draw(st.booleans()),
        "receiver.capture": capture,
        "receiver.lock": draw(pick("capture", "coverage")),
        "receiver.lock_symbols": draw(symbols),
        "receiver.header_release": draw(st.booleans()),
        "receiver.coverage": draw(pick("snr", "sensitivity")),
        "receiver.paths": draw(pick(1, 2, 3, 8, 15, 16, 17, 32, 33, "unlimited")),
        "run.block_frames": draw(pick(None, 1, 2, 15, 16, 17, 100)),
    }
    if settings["receiver.paths"] != "unlimited":
        settings["receiver.low_sf_paths"] = draw(pick(0, 0, 1, 8, 20))
    if not rule.whole_frame:
        settings["receiver.grace_symbols"] = draw(st.just(0) | symbols)
    if rule.reads == "sinr":
        settings["receiver.co_sf_threshold_db"] = draw(pick(6, 1, 12))
        settings["receiver.inter_sf_threshold_db"] = draw(st.none() | six(-25, 1))
    if rule.reads == "matrix":
        custom = st.lists(six(-30, 8), min_size=6, max_size=6)
        settings["receiver.sir_matrix"] = draw(pick("goursaud", "croce", "orthogonal") | custom)
    return settings
