"""The keys of [propagation]."""

from typing import Annotated

from ...radio.fading import FADING_LAWS
from .field_types import (
    Text,
    between,
    loss_table,
    one_of,
    setting,
)
from .limits import (
    _DeviceHeight,
    _Distance,
    _GatewayHeight,
)
from .presets import PROPAGATION_MODELS
from .section import Section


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
