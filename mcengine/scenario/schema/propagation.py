"""The keys of [propagation]: path loss, shadowing and fading.

The key of a fading law's parameter needs no `idle_if`: its record in radio/fading.py lists it.
"""

from typing import Annotated

from ...radio.fading import FADING_LAWS
from .conditions import KeyContext, is_other_than, is_set
from .field_types import Text, between, loss_table, one_of
from .limits import DeviceHeight, Distance, GatewayHeight, Share
from .presets import HATA_TERRAINS, LOG_DISTANCE_MODELS, PROPAGATION_MODELS
from .section import Section, setting

model_ignores_heights = is_other_than("propagation.model", *HATA_TERRAINS)
_model_has_no_exponent = is_other_than("propagation.model", *LOG_DISTANCE_MODELS)


def _has_no_reference_loss(context: KeyContext) -> str | None:
    if context.get("propagation.reference_loss_db") is None:
        return "no reference_loss_db is set"
    return None


def _has_no_listed_devices(context: KeyContext) -> str | None:
    return None if context.get("devices.file") else "it needs the devices of a devices.file"


def _has_no_listed_links(context: KeyContext) -> str | None:
    if context.get("propagation.links_file") and context.get("devices.file"):
        return None
    return "propagation.links_file is not set"


class PropagationSettings(Section):
    model: Annotated[str, one_of(*PROPAGATION_MODELS)] = setting(
        "log-distance",
        f"Path loss: {', '.join(PROPAGATION_MODELS)}.",
        closed_form=lambda case: case.value in (*LOG_DISTANCE_MODELS, *HATA_TERRAINS),
        refusal_rank=4,
        is_indirect=True,
    )
    exponent: Annotated[float, between(1, 10)] = setting(
        4.0, "Log-distance path loss exponent.", idle_if=[_model_has_no_exponent], closed_form=True
    )
    reference_loss_db: Annotated[float, between(-50, 250)] | None = setting(
        None,
        "Loss at the reference distance. Unset: 20 log10(frequency_mhz) - 28, at 1 m.",
        example=30.8,
        idle_if=[_model_has_no_exponent],
        closed_form=True,
    )
    reference_distance_m: Distance = setting(
        1.0,
        "Where reference_loss_db holds.",
        idle_if=[_model_has_no_exponent, _has_no_reference_loss],
        closed_form=True,
    )
    gateway_height_m: GatewayHeight = setting(
        30.0, "For Okumura-Hata.", idle_if=[model_ignores_heights], closed_form=True
    )
    device_height_m: DeviceHeight = setting(
        1.5,
        "For Okumura-Hata.",
        idle_if=[model_ignores_heights, is_set("devices.height_m")],
        closed_form=True,
    )
    table: Annotated[tuple[tuple[float, float], ...], loss_table] | None = setting(
        None,
        "For the model table: [distance_m, loss_db] pairs, by ascending distance.",
        example=[[100, 95], [1000, 128], [5000, 156]],
        idle_if=[is_other_than("propagation.model", "table")],
    )
    links_file: Text | None = setting(
        None,
        "Losses of listed pairs, in place of the model: device_id, gateway_id, loss_db.",
        example="links.csv",
        idle_if=[_has_no_listed_devices],
    )
    unlisted_links: Annotated[str, one_of("model", "none")] = setting(
        "model",
        "What a listed device's other links have: the model, or none for no signal.",
        idle_if=[_has_no_listed_links],
    )
    shadowing_db: Annotated[float, between(0, 30)] = setting(
        0.0,
        "Standard deviation of log-normal shadowing, fixed per device and gateway.",
        refusal_rank=12,
    )
    fading: Annotated[str, one_of(*FADING_LAWS)] = setting(
        "rayleigh",
        f"Drawn per frame and gateway: {', '.join(FADING_LAWS)}.",
        records=FADING_LAWS,
        refusal_rank=11,
    )
    rician_k_db: Annotated[float, between(-40, 40)] = setting(
        6.0, "Power of the direct ray over that of the scattered ones."
    )
    nakagami_m: Annotated[float, between(0.5, 100)] = setting(2.0, "Shape; 1 is Rayleigh.")
    fading_db: Annotated[float, between(0, 30)] | None = setting(
        None, "Standard deviation of lognormal fading.", example=3
    )
    blocked_share: Share = setting(
        0.0, "The chance that a frame has no power at any gateway.", refusal_rank=5
    )

    @property
    def hata_terrain(self) -> str | None:
        """Return the terrain of an Okumura-Hata model, or None under any other model."""
        return HATA_TERRAINS.get(self.model)
