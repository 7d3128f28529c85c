"""Points that can be run, but whose results would surprise.

A warning is a function that takes a point and returns a message or None. To add one, list it in
`_WARNINGS`, or in the list of the neighbouring file that it belongs to.
"""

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
_EDGE_ROUNDING_M = 1


def duty_cycle_warning(point: Point) -> str | None:
    """Return a warning if devices may send more than the usual duty cycle of 1% allows."""
    traffic = point.traffic
    if traffic.duty_cycle == 1:
        return "traffic.duty_cycle = 1 allows sending all the time. For 1%, write 0.01."
    if traffic.duty_cycle or point.settings.radio.region != "none":
        return None
    _, longest_us = traffic.airtime_bounds_us
    needed_s = longest_us / 1e6 / _USUAL_DUTY_CYCLE
    if traffic.shortest_interval_s <= needed_s:
        return (
            f"An interval of {traffic.shortest_interval_s:g} s is within the {needed_s:.3g} s that "
            "a 1% duty cycle needs for the longest frame. Only traffic.duty_cycle enforces one."
        )
    return None


def _idle_noise_figure(point: Point) -> str | None:
    receiver = point.settings.receiver
    noise_matters = (
        receiver.coverage == "snr"
        or RULES[receiver.capture].reads == "sinr"
        or point.devices.allocation.reads_snr
    )
    if receiver.noise_figure_db and not noise_matters:
        return "receiver.noise_figure_db has no effect: coverage goes by receiver.sensitivity_dbm."
    return None


def _unread_adr_keys(point: Point) -> str | None:
    rule = point.policies.adr_rule
    if rule is None:
        return None
    for name in ("margin_db", "set_copies"):
        if name not in rule.policy.reads and f"adr.{name}" in point.stated:
            text = f"adr.{name} has no effect: the rule {rule.policy.name} never reads it."
            if name in rule.parameters:
                text += f" Its own {name} is parameters.{name}."
            return text
    return None


def narrow_band_sensitivity(point: Point) -> str | None:
    """Return a warning if a wider channel has the sensitivities of 125 kHz, as 1.0 gave it."""
    settings = point.settings
    bandwidth_khz = settings.radio.bandwidth_khz
    has_narrow_values = settings.receiver.sensitivity_dbm == preset_sensitivity_dbm(settings)
    if bandwidth_khz != 125 and has_narrow_values:
        return (
            "receiver.sensitivity_dbm has the values for 125 kHz, which are too good for "
            f"{bandwidth_khz} kHz. Run with that key unset, and it follows the bandwidth."
        )
    return None


def unknown_current_warning(point: Point) -> str | None:
    """Return a warning if a device's full power has no entry in the table of currents."""
    if isinstance(point.settings.energy.tx_current_ma, float):
        return None
    powers_dbm, _ = point.devices.by_group("devices.tx_power_dbm")
    if powers_dbm.min() < TX_POWERS_DBM[0] or powers_dbm.max() > TX_POWERS_DBM[-1]:
        return (
            "The currents cover 2 to 20 dBm only, so energy is left out. "
            "Set energy.tx_current_ma to one value to get it."
        )
    return None


def _model_of_another_band(point: Point) -> str | None:
    propagation = point.settings.propagation
    frequency_mhz = point.settings.radio.frequency_mhz
    low_mhz, high_mhz = BAND_868_MHZ
    if propagation.model not in MODELS_AT_868_MHZ or low_mhz <= frequency_mhz <= high_mhz:
        return None
    if propagation.reference_loss_db == PROPAGATION_MODELS[propagation.model]["reference_loss_db"]:
        return (
            f"propagation.model = {propagation.model} is for 868 MHz, and does not follow "
            f"radio.frequency_mhz = {frequency_mhz:g}. Set propagation.reference_loss_db for that."
        )
    return None


def _empty_rings(point: Point) -> str | None:
    edges_m = point.settings.devices.ring_edges_m
    if edges_m and edges_m[-1] > point.layout.radius_m + _EDGE_ROUNDING_M:
        return (
            f"devices.ring_edges_m reaches past the radius of {point.layout.radius_m:,.0f} m, "
            "so the outer rings are empty."
        )
    return None


def _no_ring_margin(point: Point) -> str | None:
    settings = point.settings
    if not point.has_range_rings or settings.devices.ring_margin_db:
        return None
    if settings.receiver.coverage != "sensitivity":
        return None
    lost_share = float(point.links.miss_chance(margin_db=0.0))
    if lost_share > 0:
        return (
            f"Each ring ends at its SF's sensitivity, where {point.links.fading.title} fading "
            f"loses {lost_share:.0%} of frames. Set devices.ring_margin_db to leave a margin: "
            "ns-3 draws its rings 5.5 dB higher."
        )
    return None


def _moved_devices(point: Point) -> str | None:
    allocation = point.devices.allocation
    if allocation.moves_devices:
        return (
            f"{allocation.name} moves the devices: it crowds them into the inner rings, where "
            "other allocations spread them evenly. Part of its gain comes from that."
        )
    return None


def _empty_classes(point: Point) -> str | None:
    devices = point.devices
    if not devices.classes:
        return None
    names = devices.class_names[-len(devices.classes) :]  # without that of the listed devices
    empty = []
    for name, each, size in zip(names, devices.classes, devices.generated_sizes, strict=True):
        if each.share and not size:
            empty.append(name)
    if empty:
        return (
            f"The share of the class {listed(empty, 'and')} rounds to no device, so it "
            "sends nothing."
        )
    return None


def _nobody_confirmed(point: Point) -> str | None:
    if point.settings.traffic.confirmed and not point.feedback.has_confirmed_devices:
        return "traffic.confirmed comes to no device, so nothing is acknowledged."
    return None


def _nobody_sends_copies(point: Point) -> str | None:
    if point.settings.traffic.copies > 1 and not point.devices.any_sends_copies:
        return "traffic.copies comes to no device, because each has its own copies of 1."
    return None


_WARNINGS = (
    duty_cycle_warning,
    *REGION_WARNINGS,
    _idle_noise_figure,
    _unread_adr_keys,
    narrow_band_sensitivity,
    unknown_current_warning,
    *SITE_WARNINGS,
    _model_of_another_band,
    _empty_rings,
    _no_ring_margin,
    _moved_devices,
    _empty_classes,
    _nobody_confirmed,
    _nobody_sends_copies,
    *SAMPLING_WARNINGS,
)


def scenario_warnings(
    points: Sequence[Point], keys: Sequence[str], siting: bool = False
) -> list[str]:
    """Return the warnings for a sweep of these keys, each kind at most once.

    For `siting` it is no surprise that some gateways are only planned.
    """
    kinds = _WARNINGS if siting else (*_WARNINGS, candidates_warning)
    warnings = []
    for kind in kinds:
        messages = [kind(point) for point in points]
        warnings += warning_for(messages, points, keys)
    return warnings + sweep_warnings(points, keys)
