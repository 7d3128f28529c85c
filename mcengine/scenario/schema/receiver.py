"""The keys of [receiver]."""

from typing import Annotated, Literal

from mcengine_kernels.receiver.capture import RULES

from ...radio.sir import SIR_MATRICES
from .field_types import (
    Flag,
    between,
    list_or,
    matrix,
    numbers,
    one_of,
    setting,
)
from .limits import (
    _Thresholds,
)
from .presets import RECEIVER_PRESETS
from .section import Section


class ReceiverSettings(Section):
    preset: Annotated[str, one_of(*RECEIVER_PRESETS)] = setting(
        "paper", f"Defaults for the keys below: {', '.join(RECEIVER_PRESETS)}."
    )
    capture: Annotated[str, one_of(*RULES)] = setting("sinr", f"The rule: {', '.join(RULES)}.")
    lock: Annotated[str, one_of("capture", "coverage")] = setting(
        "capture", "capture: lock after a run of passing symbols. coverage: on any covered frame."
    )
    lock_symbols: Annotated[int, between(0, 1024, whole=True)] = setting(
        4, "Preamble symbols that a lock takes."
    )
    header_release: Flag = setting(True, "Free the path at the end of a damaged header.")
    grace_symbols: Annotated[int, between(0, 1024, whole=True)] = setting(
        0, "Leading preamble symbols that do not count toward capture."
    )
    paths: Annotated[
        int | Literal["unlimited"], between(1, 1_000_000, whole=True, words=("unlimited",))
    ] = setting(8, "Demodulation paths per gateway, or unlimited.")
    low_sf_paths: Annotated[int, between(0, 1_000_000, whole=True)] = setting(
        0, "Further paths for SF7 to SF10 only, tried first."
    )
    coverage: Annotated[str, one_of("snr", "sensitivity")] = setting(
        "snr", "snr: covered above snr_threshold_db. sensitivity: from sensitivity_dbm up."
    )
    noise_figure_db: Annotated[float, between(0, 50)] = setting(
        0.0, "Added to the thermal noise, for SNR coverage, the SINR rules and ADR."
    )
    sensitivity_dbm: Annotated[tuple[float, ...], numbers(6, -200, 0)] = setting(
        (-123.0, -126.0, -129.0, -132.0, -134.5, -137.0),
        "SF7 to SF12. Sets ranges and rings. A default rises with the bandwidth.",
    )
    snr_threshold_db: _Thresholds = setting(
        (-6.0, -9.0, -12.0, -15.0, -17.5, -20.0), "SF7 to SF12. The SNR that coverage needs."
    )
    inter_sf_threshold_db: _Thresholds = setting(
        (-7.5, -9.0, -13.5, -15.0, -18.0, -22.5), "SF7 to SF12. The SINR needed against other SFs."
    )
    co_sf_threshold_db: Annotated[float, between(-100, 100)] = setting(
        6.0, "The SINR needed where an interferer has the frame's SF."
    )
    sir_matrix: Annotated[
        str | tuple[tuple[float, ...], ...], list_or(matrix, one_of(*SIR_MATRICES))
    ] = setting(
        "goursaud", f"{', '.join(SIR_MATRICES)}, or 6 rows (the frame's SF) of 6 dB values."
    )

    @property
    def searches_preamble(self) -> bool:
        """Whether a covered frame can fail to lock."""
        return self.lock == "capture" and self.lock_symbols > 0
