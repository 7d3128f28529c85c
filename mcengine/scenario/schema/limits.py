"""The limits of values that several keys share, or a key and a column of a file.

A pair holds the lowest and the highest value that is allowed.
"""

from typing import Annotated, Literal

from ...radio.airtime import MAX_PAYLOAD_BYTES
from .field_types import between

MAX_DEVICES = 10_000_000
MAX_GATEWAYS = 10_000
MAX_CLASSES = 64
MAX_SUB_BANDS = 16
MAX_SEEDS = 1_000_000
MAX_PLACEMENTS = 1_000_000
MAX_FRAMES = 10**11
MAX_DISTANCE_M = 10_000_000
MAX_LISTED_LINKS = 10_000_000
MAX_TRIANGLES = 1_000_000

COORDINATE_M = (-(10**8), 10**8)
LATITUDE = (-90, 90)
LONGITUDE = (-180, 180)
FRAMES_A_MESSAGE = (1, 255)
INTERVAL_S = (0.001, 10**8)
PAYLOAD_BYTES = (1, MAX_PAYLOAD_BYTES)
TX_POWER_DBM = (-30, 40)
GAIN_DBI = (-30, 30)
EXTRA_LOSS_DB = (0, 200)
LINK_LOSS_DB = (0, 400)
COST = (0, 10**15)
GATEWAY_HEIGHT_M = (1, 1000)
DEVICE_HEIGHT_M = (0.1, 20)

# The types of values that stand in more than one section.
Share = Annotated[float, between(0, 1)]
DutyCycle = Annotated[float | Literal["none"], between(1e-5, 1, words=("none",))]
Distance = Annotated[float, between(1, MAX_DISTANCE_M)]
TxPower = Annotated[float, between(*TX_POWER_DBM)]
AntennaGain = Annotated[float, between(*GAIN_DBI)]
ExtraLoss = Annotated[float, between(*EXTRA_LOSS_DB)]
GatewayHeight = Annotated[float, between(*GATEWAY_HEIGHT_M)]
DeviceHeight = Annotated[float, between(*DEVICE_HEIGHT_M)]
