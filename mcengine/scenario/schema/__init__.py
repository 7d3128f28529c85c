"""Every scenario key, with its range, its default and its meaning. The defaults are the paper's."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

from mcengine_kernels.receiver.capture import RULES

from ...radio.airtime import MAX_PAYLOAD_BYTES
from ...radio.fading import FADING_LAWS
from ...radio.regions import REGIONS
from ...radio.sir import SIR_MATRICES
from ..allocations import ALLOCATIONS
from ..arrivals import ARRIVAL_PROCESSES
from .field_types import (
    Flag,
    SpreadingFactor,
    Text,
    between,
    counts,
    list_or,
    loss_table,
    matrix,
    numbers,
    one_of,
    setting,
)
from .presets import PROPAGATION_MODELS, RECEIVER_PRESETS

MAX_DEVICES = 10_000_000
MAX_GATEWAYS = 10_000
MAX_CLASSES = 64
MAX_SUB_BANDS = 16
MAX_SEEDS = 1_000_000
MAX_PLACEMENTS = 1_000_000
MAX_FRAMES = 10**11
MAX_DISTANCE_M = 10_000_000
COORDINATE_M = (-(10**8), 10**8)
LATITUDE, LONGITUDE = (-90, 90), (-180, 180)
FRAMES_A_MESSAGE = (1, 255)
INTERVAL_S = (0.001, 10**8)
PAYLOAD_BYTES = (1, MAX_PAYLOAD_BYTES)
TX_POWER_DBM = (-30, 40)
GAIN_DBI, EXTRA_LOSS_DB, LINK_LOSS_DB, COST = (-30, 30), (0, 200), (0, 400), (0, 10**15)
GATEWAY_HEIGHT_M, DEVICE_HEIGHT_M = (1, 1000), (0.1, 20)
MAX_LISTED_LINKS, MAX_TRIANGLES = 10_000_000, 1_000_000


_Interval = Annotated[float, between(*INTERVAL_S)]
_Payload = Annotated[int, between(*PAYLOAD_BYTES, whole=True)]
_Seeds = Annotated[int, between(1, MAX_SEEDS, whole=True)]
_Frames = Annotated[int, between(*FRAMES_A_MESSAGE, whole=True)]
_DutyCycle = Annotated[float | Literal["none"], between(1e-5, 1, words=("none",))]
_Distance = Annotated[float, between(1, MAX_DISTANCE_M)]
_Coordinate = Annotated[float, between(*COORDINATE_M)]
_Gain = Annotated[float, between(*GAIN_DBI)]
_ExtraLoss = Annotated[float, between(*EXTRA_LOSS_DB)]
_GatewayHeight = Annotated[float, between(*GATEWAY_HEIGHT_M)]
_DeviceHeight = Annotated[float, between(*DEVICE_HEIGHT_M)]
_Thresholds = Annotated[tuple[float, ...], numbers(6, -100, 100)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class RunSettings(Section):
    seed: Annotated[int, between(0, 2**63 - 1, whole=True)] = setting(
        0, "Root of all random numbers."
    )
    seeds: _Seeds = setting(
        16,
        "Independent runs per point, each with its own placements. With a precision, the fewest.",
    )
    frames: Annotated[int, between(1, MAX_FRAMES, whole=True)] = setting(
        1_000_000, "Counted frames per seed."
    )
    duration_s: Annotated[float, between(0.001, 10**12)] | None = setting(
        None, "Counted time per seed, in place of frames."
    )
    placements: Annotated[
        int | Literal["auto"], between(1, MAX_PLACEMENTS, whole=True, words=("auto",))
    ] = setting(
        1, "Placements that share a seed's frames or time. auto gives a precise figure soonest."
    )
    warm_up_s: Annotated[float, between(0, 10**11)] | None = setting(
        None, "Uncounted time first, in a network with feedback. Unset: chosen from the scenario."
    )
    precision: Annotated[float, between(1e-9, 1)] | None = setting(
        None, "Add seeds to each point until the 95% half-width of its FSP is this small."
    )
    max_seeds: _Seeds = setting(1000, "With a precision, the most seeds per point.")
    per_device: Flag = setting(False, "Keep results for each device.")
    distance_bands: Annotated[int, between(1, 100, whole=True)] = setting(
        20, "Equal bands of distance from the nearest gateway in which frames are counted."
    )
    block_frames: Annotated[int, between(1, 1_000_000, whole=True)] | None = setting(
        None, "Frames that the kernels take at once. Unset: by the load. Never changes a result."
    )


class Position(Section):
    x_m: _Coordinate | None = None
    y_m: _Coordinate | None = None
    latitude: Annotated[float, between(*LATITUDE)] | None = None
    longitude: Annotated[float, between(*LONGITUDE)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        is_pair = isinstance(value, list | tuple) and len(value) == 2
        return {"x_m": value[0], "y_m": value[1]} if is_pair else value


class SiteColumns(Section):
    """For each of our columns, its header in a file."""

    id: Text | None = None
    x_m: Text | None = None
    y_m: Text | None = None
    latitude: Text | None = None
    longitude: Text | None = None
    height_m: Text | None = None
    antenna_gain_dbi: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_other_names(cls, value: Any) -> Any:
        usual = {"gateway_id": "id", "device_id": "id", "x": "x_m", "y": "y_m"}
        return {usual.get(k, k): v for k, v in value.items()} if isinstance(value, dict) else value


class GatewayColumns(SiteColumns):
    existing: Text | None = None
    cost: Text | None = None


class DeviceColumns(SiteColumns):
    extra_loss_db: Text | None = None
    sf: Text | None = None
    tx_power_dbm: Text | None = None
    interval_s: Text | None = None
    payload_bytes: Text | None = None
    confirmed: Text | None = None
    attempts: Text | None = None
    copies: Text | None = None


_CRS = 'Coordinate system of the file\'s x and y, such as "EPSG:2056", unless it states its own.'
_COLUMNS = 'The file\'s own headers, as in { latitude = "Breite", id = "Nr" }.'
_LAYER = "The layer, sheet or list to read, where the file has several."
_SKIP = "Leave out the file's rows that have no position, and say how many."


class DeviceSettings(Section):
    count: Annotated[int, between(1, MAX_DEVICES, whole=True)] = setting(
        5000, "Devices in the whole network, over all channels."
    )
    file: Text | None = setting(None, "A list of device sites, in place of count and radius_m.")
    crs: Text | None = setting(None, _CRS)
    columns: DeviceColumns | None = setting(None, _COLUMNS)
    layer: Text | None = setting(None, _LAYER)
    skip_incomplete: Flag = setting(False, _SKIP)
    added: Annotated[int, between(0, MAX_DEVICES, whole=True)] = setting(
        0, "Devices to generate beside those of the file."
    )
    area: Text | None = setting(
        None, "A file of polygons for generated devices to fill, in place of the disc."
    )
    area_weight: Text | None = setting(
        None, "The property that gives each polygon its share of them. Unset: its area."
    )
    allocation: Annotated[str, one_of(*ALLOCATIONS)] = setting(
        "distance", f"How devices get their SF: {', '.join(ALLOCATIONS)}."
    )
    sf: SpreadingFactor | None = setting(None, "The SF of the fixed allocation.")
    ring_edges_m: Annotated[tuple[float, ...], numbers(5, 0, MAX_DISTANCE_M)] | None = setting(
        None, "The outer edges of SF7 to SF11, for the rings allocation."
    )
    ring_margin_db: Annotated[float, between(-30, 60)] = setting(
        0.0, "Draw the distance rings and the default radius this far above the sensitivities."
    )
    radius_m: _Distance | None = setting(
        None, "Radius of the disc of devices. Unset: one SF12 range past the furthest gateway."
    )
    centre: Position | None = setting(
        None, "Of that disc: [x_m, y_m], or a table of latitude, longitude. Unset: the gateways'."
    )
    tx_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(14.0, "Transmit power.")
    antenna_gain_dbi: _Gain = setting(0.0, "Gain of each device's antenna.")
    extra_loss_db: _ExtraLoss = setting(0.0, "Loss on all of a device's links: walls, a pit lid.")
    height_m: _DeviceHeight | None = setting(
        None, "Above the ground, for Okumura-Hata. Unset: propagation.device_height_m."
    )


class DeviceClass(Section):
    name: Text | None = None
    share: Annotated[float, between(0, 1)]
    payload_bytes: _Payload | None = None
    interval_s: _Interval | None = None
    confirmed: Flag | None = None
    attempts: _Frames | None = None
    copies: _Frames | None = None
    height_m: _DeviceHeight | None = None
    antenna_gain_dbi: _Gain | None = None
    extra_loss_db: _ExtraLoss | None = None


class TrafficSettings(Section):
    interval_s: _Interval = setting(600.0, "Mean time between a device's messages.")
    payload_bytes: _Payload = setting(50, "The PHY payload: a LoRaWAN application's bytes + 13.")
    arrivals: Annotated[str, one_of(*ARRIVAL_PROCESSES)] = setting(
        "poisson", "poisson, or periodic with a random phase."
    )
    jitter_s: Annotated[float, between(0, INTERVAL_S[1])] = setting(
        0.0, "A periodic message is up to this early or late, evenly. At most half the interval."
    )
    duty_cycle: _DutyCycle = setting(
        "none", "The enforced share of time on air, such as 0.01, or none."
    )
    confirmed: Annotated[float, between(0, 1)] = setting(
        0.0, "The share of devices whose messages ask for an acknowledgement."
    )
    attempts: _Frames = setting(8, "The most frames for a confirmed message.")
    copies: _Frames = setting(1, "The most frames for an unconfirmed one (NbTrans).")
    retry_from: Annotated[str, one_of("release", "rx2")] = setting(
        "release", "A repeat waits 1 to 3 s from the duty cycle's release, or as in ns-3 from rx2."
    )
    classes: tuple[DeviceClass, ...] | None = setting(
        None,
        (
            "A mix of devices: tables of share, and any of name, payload_bytes, interval_s, "
            "confirmed, attempts, copies, height_m, antenna_gain_dbi, extra_loss_db."
        ),
    )


class RadioSettings(Section):
    region: Annotated[str, one_of(*REGIONS, "none")] = setting(
        "none", f"{', '.join(REGIONS)} or none. Gives defaults and limits."
    )
    dwell_limit: Flag = setting(False, "Apply the optional dwell limit of AU915 or AS923.")
    channels: Annotated[int, between(1, 1024, whole=True)] = setting(8, "Uplink channels.")
    sub_bands: Annotated[tuple[int, ...], counts(MAX_SUB_BANDS, 1024)] | None = setting(
        None, "Channels in each duty-cycle budget: [3, 5] for The Things Network. Unset: one."
    )
    frequency_mhz: Annotated[float, between(100, 3000)] = setting(868.0, "Carrier frequency.")
    bandwidth_khz: Annotated[int, one_of(125, 250, 500)] = setting(
        125, "125, 250 or 500. Changes airtime, noise and the default sensitivities."
    )
    coding_rate: Annotated[str, one_of("4/5", "4/6", "4/7", "4/8")] = setting("4/5", "4/5 to 4/8.")
    preamble_symbols: Annotated[int, between(1, 1024, whole=True)] = setting(
        8, "Preamble length, without the 4.25 symbols of synchronisation."
    )
    explicit_header: Flag = setting(True, "Whether frames carry a LoRa header.")
    crc: Flag = setting(True, "Whether frames carry a payload CRC.")
    low_data_rate: Annotated[bool | Literal["auto"], one_of("auto", True, False)] = setting(
        "auto", "Low data rate optimisation: true, false, or auto (symbols over 16 ms)."
    )


class PropagationSettings(Section):
    model: Annotated[str, one_of(*PROPAGATION_MODELS)] = setting(
        "log-distance", f"Path loss: {', '.join(PROPAGATION_MODELS)}."
    )
    exponent: Annotated[float, between(1, 10)] = setting(4.0, "Log-distance path loss exponent.")
    reference_loss_db: Annotated[float, between(-50, 250)] | None = setting(
        None, "Loss at the reference distance. Unset: 20 log10(frequency_mhz) - 28, at 1 m."
    )
    reference_distance_m: _Distance = setting(1.0, "Where reference_loss_db holds.")
    gateway_height_m: _GatewayHeight = setting(30.0, "For Okumura-Hata.")
    device_height_m: _DeviceHeight = setting(1.5, "For Okumura-Hata.")
    table: Annotated[tuple[tuple[float, float], ...], loss_table] | None = setting(
        None, "For the model table: [distance_m, loss_db] pairs, by ascending distance."
    )
    links_file: Text | None = setting(
        None, "Losses of listed pairs, in place of the model: device_id, gateway_id, loss_db."
    )
    unlisted_links: Annotated[str, one_of("model", "none")] = setting(
        "model", "What a listed device's other links have: the model, or none for no signal."
    )
    shadowing_db: Annotated[float, between(0, 30)] = setting(
        0.0, "Standard deviation of log-normal shadowing, fixed per device and gateway."
    )
    fading: Annotated[str, one_of(*FADING_LAWS)] = setting(
        "rayleigh", f"Drawn per frame and gateway: {', '.join(FADING_LAWS)}."
    )
    rician_k_db: Annotated[float, between(-40, 40)] = setting(
        6.0, "Power of the direct ray over that of the scattered ones."
    )
    nakagami_m: Annotated[float, between(0.5, 100)] = setting(2.0, "Shape; 1 is Rayleigh.")
    fading_db: Annotated[float, between(0, 30)] | None = setting(
        None, "Standard deviation of lognormal fading."
    )
    blocked_share: Annotated[float, between(0, 1)] = setting(
        0.0, "The chance that a frame has no power at any gateway."
    )

    @property
    def hata_terrain(self) -> str | None:
        return self.model.removeprefix("hata-") if self.model.startswith("hata-") else None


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


class GatewaySite(Position):
    id: Text | None = None
    height_m: _GatewayHeight | None = None
    antenna_gain_dbi: _Gain | None = None
    existing: Flag | None = None
    cost: Annotated[float, between(*COST)] | None = None


class GatewaySettings(Section):
    file: Text | None = setting(None, "A list of gateway sites.")
    crs: Text | None = setting(None, _CRS)
    columns: GatewayColumns | None = setting(None, _COLUMNS)
    layer: Text | None = setting(None, _LAYER)
    skip_incomplete: Flag = setting(False, _SKIP)
    sites: tuple[GatewaySite, ...] | None = setting(
        None, "Gateways as [x_m, y_m] pairs, or tables with the columns of a file."
    )
    count: Annotated[int, between(1, MAX_GATEWAYS, whole=True)] = setting(
        1, "Gateways on a hexagonal grid, from the centre out."
    )
    spacing_m: _Distance | None = setting(None, "Distance between neighbours on the grid.")
    antenna_gain_dbi: _Gain = setting(0.0, "Gain of each gateway's antenna.")


class DownlinkSettings(Section):
    reply_share: Annotated[float, between(0, 1)] = setting(
        0.0, "The chance that a received message gets a reply."
    )
    reply_bytes: Annotated[int, between(0, 237, whole=True)] = setting(
        8, "A reply's application bytes."
    )
    answer: Annotated[str, one_of("every-frame", "first-frame")] = setting(
        "every-frame", "every-frame, or as ChirpStack does only a message's first-frame to arrive."
    )
    half_duplex: Flag = setting(True, "A gateway is deaf while it sends.")
    rx1_delay_s: Annotated[float, between(1, 60)] = setting(
        1.0, "From a frame's end to RX1. RX2 opens 1 s later."
    )
    rx2_sf: SpreadingFactor = setting(12, "The Things Network uses 9.")
    rx1_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(
        14.0, "The gateway's power in RX1, before antenna gains."
    )
    rx2_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(27.0, "Likewise in RX2.")
    rx1_duty_cycle: _DutyCycle = setting(0.01, "The gateway's in each sub-band, or none.")
    rx2_duty_cycle: _DutyCycle = setting(0.1, "The gateway's in RX2, or none.")
    sensitivity_dbm: Annotated[tuple[float, ...], numbers(6, -200, 0)] = setting(
        (-124.0, -127.0, -130.0, -133.0, -135.0, -137.0),
        "The device's, SF7 to SF12. A default rises with the bandwidth.",
    )
    window_symbols: Annotated[int, between(1, 255, whole=True)] = setting(
        8, "How long an empty window stays open."
    )


class AdrSettings(Section):
    margin_db: Annotated[float, between(-30, 60)] = setting(
        10.0, "SNR that ADR keeps in hand. 10 is ChirpStack's, and 15 The Things Stack's."
    )
    set_copies: Flag = setting(True, "Live ADR also sets a device's copies, by its losses.")


class EnergySettings(Section):
    voltage_v: Annotated[float, between(0.1, 100)] = setting(3.3, "Supply voltage.")
    tx_current_ma: (
        Annotated[
            float | tuple[float, ...], list_or(numbers(19, 0.001, 10_000), between(0.001, 10_000))
        ]
        | None
    ) = setting(None, "While sending: one value, or 19 for 2 to 20 dBm. Unset: LoRaSim's table.")
    rx_current_ma: Annotated[float, between(0, 10_000)] = setting(11.0, "While listening.")
    rx_time_s: Annotated[float, between(0, 100)] = setting(
        0.2, "Listening after each frame. An assumption; with feedback, the windows are simulated."
    )
    sleep_current_ua: Annotated[float, between(0, 10**6)] = setting(1.5, "The rest of the time.")
    battery_mah: Annotated[float, between(0.001, 10**7)] = setting(2400.0, "Usable capacity.")


class Settings(Section):
    run: RunSettings
    devices: DeviceSettings
    traffic: TrafficSettings
    radio: RadioSettings
    propagation: PropagationSettings
    receiver: ReceiverSettings
    gateways: GatewaySettings
    downlink: DownlinkSettings
    adr: AdrSettings
    energy: EnergySettings

    def get(self, key: str) -> Any:
        section, name = key.split(".")
        return getattr(getattr(self, section), name)


SECTIONS: dict[str, Any] = {name: field.annotation for name, field in Settings.model_fields.items()}
FIELDS = {
    f"{section}.{name}": field
    for section, model in SECTIONS.items()
    for name, field in model.model_fields.items()
}
CASE = "case"  # the axis of a sweep whose values are named sets of keys
FILE_KEYS = ("devices.file", "gateways.file", "devices.area", "propagation.links_file")
READING_NAMES = ("crs", "columns", "layer", "skip_incomplete")  # the keys beside each file
# These say how much to compute and how, but change no seed's counters.
EFFORT_KEYS = ("run.seeds", "run.precision", "run.max_seeds", "run.block_frames")
