"""The keys of [receiver]: how a gateway covers, locks on, captures and demodulates a frame."""

from typing import Annotated, Literal

from mcengine_kernels.receiver.capture import RULES

from ...radio.sir import SIR_MATRICES
from .conditions import KeyContext, is_equal, is_other_than
from .field_types import Flag, between, list_or, matrix, numbers, one_of
from .presets import RECEIVER_PRESETS
from .section import Section, setting

_Symbols = Annotated[int, between(0, 1024, whole=True)]
_Thresholds = Annotated[tuple[float, ...], numbers(6, -100, 100)]
_Paths = Annotated[
    int | Literal["unlimited"], between(1, 1_000_000, whole=True, words=("unlimited",))
]
_SirMatrix = Annotated[str | tuple[tuple[float, ...], ...], list_or(matrix, one_of(*SIR_MATRICES))]


def _rule_reads_no_sinr(context: KeyContext) -> str | None:
    rule = RULES[context.get("receiver.capture")]
    return None if rule.reads == "sinr" else context.describe("receiver.capture")


def _nothing_reads_the_matrix(context: KeyContext) -> str | None:
    rule = RULES[context.get("receiver.capture")]
    # A device judges a downlink by the matrix, whatever the gateway's rule is.
    if rule.reads == "matrix" or context.has_downlinks:
        return None
    return context.describe("receiver.capture")


def _rule_judges_whole_frames(context: KeyContext) -> str | None:
    rule = RULES[context.get("receiver.capture")]
    return context.describe("receiver.capture") if rule.whole_frame else None


class ReceiverSettings(Section):
    preset: Annotated[str, one_of(*RECEIVER_PRESETS)] = setting(
        "paper",
        f"Defaults for the keys below: {', '.join(RECEIVER_PRESETS)}.",
        closed_form=True,
        is_indirect=True,
    )
    capture: Annotated[str, one_of(*RULES)] = setting(
        "sinr",
        f"The rule: {', '.join(RULES)}.",
        closed_form=lambda case: RULES[case.value].reads == "sinr",
        refusal_rank=13,
    )
    lock: Annotated[str, one_of("capture", "coverage")] = setting(
        "capture",
        "capture: lock after a run of passing symbols. coverage: on any covered frame.",
        closed_form=True,
    )
    lock_symbols: _Symbols = setting(4, "Preamble symbols that a lock takes.", closed_form=True)
    header_release: Flag = setting(
        True, "Free the path at the end of a damaged header.", closed_form=True
    )
    grace_symbols: _Symbols = setting(
        0,
        "Leading preamble symbols that do not count toward capture.",
        idle_if=[_rule_judges_whole_frames],
        refusal_rank=14,
    )
    paths: _Paths = setting(8, "Demodulation paths per gateway, or unlimited.", closed_form=True)
    low_sf_paths: Annotated[int, between(0, 1_000_000, whole=True)] = setting(
        0,
        "Further paths for SF7 to SF10 only, tried first.",
        idle_if=[is_equal("receiver.paths", "unlimited")],
        refusal_rank=15,
    )
    coverage: Annotated[str, one_of("snr", "sensitivity")] = setting(
        "snr",
        "snr: covered above snr_threshold_db. sensitivity: from sensitivity_dbm up.",
        closed_form=True,
    )
    noise_figure_db: Annotated[float, between(0, 50)] = setting(
        0.0,
        "Added to the thermal noise, for SNR coverage, the SINR rules and ADR.",
        closed_form=True,
    )
    sensitivity_dbm: Annotated[tuple[float, ...], numbers(6, -200, 0)] = setting(
        (-123.0, -126.0, -129.0, -132.0, -134.5, -137.0),
        "SF7 to SF12. Sets ranges and rings. A default rises with the bandwidth.",
        closed_form=True,
        is_indirect=True,
        pinned_by=("devices.radius_m", "devices.ring_edges_m", "devices.sf"),
    )
    snr_threshold_db: _Thresholds = setting(
        (-6.0, -9.0, -12.0, -15.0, -17.5, -20.0),
        "SF7 to SF12. The SNR that coverage needs.",
        idle_if=[is_other_than("receiver.coverage", "snr")],
        closed_form=True,
    )
    inter_sf_threshold_db: _Thresholds = setting(
        (-7.5, -9.0, -13.5, -15.0, -18.0, -22.5),
        "SF7 to SF12. The SINR needed against other SFs.",
        idle_if=[_rule_reads_no_sinr],
        closed_form=True,
    )
    co_sf_threshold_db: Annotated[float, between(-100, 100)] = setting(
        6.0,
        "The SINR needed where an interferer has the frame's SF.",
        idle_if=[_rule_reads_no_sinr],
        closed_form=True,
    )
    sir_matrix: _SirMatrix = setting(
        "goursaud",
        f"{', '.join(SIR_MATRICES)}, or 6 rows (the frame's SF) of 6 dB values.",
        idle_if=[_nothing_reads_the_matrix],
    )

    @property
    def searches_preamble(self) -> bool:
        """Tell whether a covered frame can fail to lock."""
        return self.lock == "capture" and self.lock_symbols > 0
