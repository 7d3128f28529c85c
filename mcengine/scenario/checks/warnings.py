"""Points that can be run, but whose results would surprise."""

from collections.abc import Sequence

from mcengine_kernels.receiver.capture import RULES

from ...radio.energy import TX_POWERS_DBM
from ..keys import preset_sensitivity_dbm
from ..point import Point
from ..schema.presets import BAND_868_MHZ, MODELS_AT_868_MHZ, PROPAGATION_MODELS
from ..sweep.subsets import listed, warning_for
from .region_warnings import REGION_WARNINGS
from .sampling_warnings import SAMPLING_WARNINGS
from .site_warnings import SITE_WARNINGS, candidates_warning
from .sweep_warnings import sweep_warnings

_USUAL_DUTY_CYCLE = 0.01


def duty_cycle_warning(point: Point) -> str | None:
    if point.traffic.duty_cycle == 1:
        return "traffic.duty_cycle = 1 allows sending all the time. For 1%, write 0.01."
    needed_s = point.traffic.airtime_bounds_us[1] / 1e6 / _USUAL_DUTY_CYCLE
    unregulated = point.settings.radio.region == "none" and not point.traffic.duty_cycle
    if unregulated and point.traffic.shortest_interval_s <= needed_s:
        return (
            f"An interval of {point.traffic.shortest_interval_s:g} s is within "
            f"the {needed_s:.3g} s that a "
            "1% duty cycle needs for the longest frame. Only traffic.duty_cycle enforces one."
        )
    return None


def _noise_figure(point: Point) -> str | None:
    receiver = point.settings.receiver
    deaf = receiver.coverage == "sensitivity" and RULES[receiver.capture].reads != "sinr"
    if (
        receiver.noise_figure_db
        and deaf
        and not point.settings.devices.allocation.startswith("adr")
    ):
        return "receiver.noise_figure_db has no effect: coverage goes by receiver.sensitivity_dbm."
    return None


def _current(point: Point) -> str | None:
    powers_dbm = point.devices.by_group("devices.tx_power_dbm")[0]
    tabulated = TX_POWERS_DBM[0] <= powers_dbm.min() and powers_dbm.max() <= TX_POWERS_DBM[-1]
    if not tabulated and not isinstance(point.settings.energy.tx_current_ma, float):
        return (
            "The currents cover 2 to 20 dBm only, so energy is left out. "
            "Set energy.tx_current_ma to one value to get it."
        )
    return None


def _empty_rings(point: Point) -> str | None:
    if (
        point.settings.devices.ring_edges_m
        and point.layout.ring_edges_m[-1] > point.layout.radius_m + 1
    ):
        return (
            f"devices.ring_edges_m reaches past the radius of {point.layout.radius_m:,.0f} m, "
            "so the outer rings are empty."
        )
    return None


def _ring_margin(point: Point) -> str | None:
    settings = point.settings
    at_the_edge = (
        settings.receiver.coverage == "sensitivity" and not settings.devices.ring_margin_db
    )
    if point.has_range_rings and at_the_edge and settings.propagation.fading != "none":
        loses = (
            "Rayleigh fading loses 63%"
            if settings.propagation.fading == "rayleigh"
            else "fading loses half or more"
        )
        return (
            f"Each ring ends at its SF's sensitivity, where {loses} of frames. Set "
            "devices.ring_margin_db to leave a margin: ns-3 draws its rings 5.5 dB higher."
        )
    return None


def narrow_band_sensitivity(point: Point) -> str | None:
    settings, bandwidth_khz = point.settings, point.settings.radio.bandwidth_khz
    if bandwidth_khz != 125 and settings.receiver.sensitivity_dbm == preset_sensitivity_dbm(
        settings
    ):
        return (
            f"receiver.sensitivity_dbm has the values for 125 kHz, which are too good for "
            f"{bandwidth_khz} kHz. Run with that key unset, and it follows the bandwidth."
        )
    return None


def _equal_load(point: Point) -> str | None:
    if point.settings.devices.allocation == "equal-load":
        return (
            "equal-load moves the devices: it crowds them into the inner rings, where other "
            "allocations spread them evenly. Part of its gain comes from that."
        )
    return None


def _empty_classes(point: Point) -> str | None:
    classes = point.settings.traffic.classes or ()
    names = point.devices.class_names[-len(classes) :]
    sized = zip(names, classes, point.devices.generated_sizes, strict=False)
    if empty := [name for name, each, size in sized if each.share and not size]:
        return (
            f"The share of the class {listed(empty, 'and')} rounds to no device, so it "
            "sends nothing."
        )
    return None


def _nobody_confirmed(point: Point) -> str | None:
    if point.settings.traffic.confirmed and not point.traffic.confirmed.any():
        return "traffic.confirmed comes to no device, so nothing is acknowledged."
    return None


def _model_frequency(point: Point) -> str | None:
    model, frequency_mhz = point.settings.propagation.model, point.settings.radio.frequency_mhz
    if model in MODELS_AT_868_MHZ and not BAND_868_MHZ[0] <= frequency_mhz <= BAND_868_MHZ[1]:
        loss_db = point.settings.propagation.reference_loss_db
        if loss_db == PROPAGATION_MODELS[model]["reference_loss_db"]:
            return (
                f"propagation.model = {model} is for 868 MHz, and does not follow "
                f"radio.frequency_mhz = {frequency_mhz:g}. Set "
                "propagation.reference_loss_db for that."
            )
    return None


_KINDS = (
    *(duty_cycle_warning, *REGION_WARNINGS, _noise_figure, narrow_band_sensitivity, _current),
    *(
        *SITE_WARNINGS,
        _model_frequency,
        _empty_rings,
        _ring_margin,
        _equal_load,
        _empty_classes,
        _nobody_confirmed,
    ),
    *SAMPLING_WARNINGS,
)


def scenario_warnings(
    points: Sequence[Point], keys: Sequence[str], siting: bool = False
) -> list[str]:
    """Each kind is said once."""
    kinds = _KINDS if siting else (*_KINDS, candidates_warning)
    found = (text for kind in kinds for text in warning_for(list(map(kind, points)), points, keys))
    return [*found, *sweep_warnings(points, keys)]
