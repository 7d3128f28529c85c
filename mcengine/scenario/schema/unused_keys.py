"""When a key has an effect. One that is set but has none is refused rather than ignored."""

from mcengine_kernels.receiver.capture import RULES

from ...radio.regions import REGIONS
from ..files.sites import Sites
from . import READING_NAMES, Settings
from .feedback import idle_feedback_keys


def unused_keys(settings: Settings, device_sites: Sites | None) -> dict[str, str]:
    """The keys without effect, each with the reason."""
    run, devices, traffic = settings.run, settings.devices, settings.traffic
    propagation, receiver, gateways = settings.propagation, settings.receiver, settings.gateways
    rule, region = RULES[receiver.capture], REGIONS.get(settings.radio.region)
    unused = idle_feedback_keys(settings, device_sites)
    has_downlinks = "downlink.half_duplex" not in unused

    def mark(keys: str, condition: object, reason: str) -> None:
        if condition:
            for key in keys.split():
                unused.setdefault(key, reason)

    def because_of(key: str, keys: str, condition: object) -> None:
        mark(keys, condition, f"{key} is {settings.get(key)}")

    def in_file(name: str) -> bool:
        return device_sites is not None and device_sites.sets_all(name) and not devices.added

    mark("run.frames", run.duration_s, "run.duration_s is set")
    mark("run.max_seeds", not run.precision, "run.precision is not set")

    mark("devices.count", devices.file, "devices.file is set")
    mark("devices.added", not devices.file, "devices.file is not set")
    generating = "devices.radius_m devices.centre devices.area devices.area_weight traffic.classes"
    mark(
        generating,
        devices.file and not devices.added,
        "devices.file is set, and devices.added is 0",
    )
    mark("devices.radius_m devices.centre", devices.area, "devices.area is set")
    mark("devices.area_weight", not devices.area, "devices.area is not set")
    from_file = "devices.file gives it for every device"
    mark("devices.allocation devices.sf devices.ring_edges_m", in_file("sf"), from_file)
    because_of("devices.allocation", "devices.sf", devices.allocation != "fixed")
    because_of("devices.allocation", "devices.ring_edges_m", devices.allocation != "rings")
    has_rings = devices.allocation in ("distance", "equal-load") and not in_file("sf")
    no_rings = "no SF goes by the sensitivities' rings, and the radius is not the default"
    mark(
        "devices.ring_margin_db",
        not has_rings and (devices.radius_m or "devices.radius_m" in unused),
        no_rings,
    )
    mark("adr.margin_db", in_file("sf"), from_file)
    because_of("devices.allocation", "adr.margin_db", devices.allocation not in ("adr", "adr-live"))
    sets_rings = devices.allocation == "distance" and not in_file("sf")
    mark("devices.tx_power_dbm", in_file("tx_power_dbm") and not sets_rings, from_file)

    for name in ("interval_s", "payload_bytes"):
        mark(f"traffic.{name}", in_file(name), from_file)
        in_classes = traffic.classes and all(getattr(each, name) for each in traffic.classes)
        mark(f"traffic.{name}", in_classes and not devices.file, "every class has its own")
    because_of("traffic.arrivals", "traffic.jitter_s", traffic.arrivals != "periodic")
    because_of("traffic.duty_cycle", "radio.sub_bands", traffic.duty_cycle == "none")
    because_of("radio.region", "radio.dwell_limit", not (region and region.optional_dwell_limit))

    hata, tabled = propagation.hata_terrain, propagation.model == "table"
    reference = "propagation.reference_loss_db propagation.reference_distance_m"
    because_of("propagation.model", f"propagation.exponent {reference}", hata or tabled)
    because_of("propagation.model", "propagation.table", not tabled)
    heights = "propagation.gateway_height_m propagation.device_height_m devices.height_m"
    because_of("propagation.model", heights, not hata)
    mark("propagation.device_height_m", devices.height_m, "devices.height_m is set")
    mark("propagation.links_file", not devices.file, "it needs the devices of a devices.file")
    no_links = not propagation.links_file or not devices.file
    mark("propagation.unlisted_links", no_links, "propagation.links_file is not set")
    because_of("propagation.fading", "propagation.fading_db", propagation.fading != "lognormal")
    mark(reference, propagation.reference_loss_db is None, "no reference_loss_db is set")
    because_of("propagation.fading", "propagation.rician_k_db", propagation.fading != "rician")
    because_of("propagation.fading", "propagation.nakagami_m", propagation.fading != "nakagami")

    sinr = "receiver.inter_sf_threshold_db receiver.co_sf_threshold_db"
    because_of("receiver.capture", sinr, rule.reads != "sinr")
    because_of(
        "receiver.capture", "receiver.sir_matrix", rule.reads != "matrix" and not has_downlinks
    )
    because_of("receiver.capture", "receiver.grace_symbols", rule.whole_frame)
    because_of("receiver.coverage", "receiver.snr_threshold_db", receiver.coverage != "snr")
    because_of("receiver.paths", "receiver.low_sf_paths", receiver.paths == "unlimited")

    for section in ("devices", "gateways"):
        of_area = ("crs", "layer") * bool(section == "devices" and devices.area)
        reading = " ".join(f"{section}.{name}" for name in READING_NAMES if name not in of_area)
        mark(reading, not settings.get(f"{section}.file"), f"{section}.file is not set")

    grid = "gateways.count gateways.spacing_m"
    mark(f"gateways.sites {grid}", gateways.file, "gateways.file is set")
    mark(grid, gateways.sites is not None, "gateways.sites is set")
    because_of("gateways.count", "gateways.spacing_m", gateways.count == 1)
    return unused
