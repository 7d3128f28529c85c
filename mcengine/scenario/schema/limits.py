"""The ranges of values."""

from typing import Annotated, Literal

from ...radio.airtime import MAX_PAYLOAD_BYTES
from .field_types import (
    between,
    numbers,
)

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
