"""Fixed links: a loss for each, a law through them, and how well they predict."""

import numpy as np
from scipy import special

from ..errors import InputError, note, warn
from ..radio import SFS
from ..results.columns import Row, to_rows
from ..results.statistics import Array, Estimate, divide
from ..scenario.keys import Flat
from .groups import pair_keys, split_pairs
from .heard_links import HeardLinks
from .law import LEAST_SPAN, Law, Samples, fit_law
from .link_fit import LinkFit, fit_links, link_delivery
from .matched_log import Ground, distances_m
from .network_lists import network_lists
from .outcome import (
    LAW_KEYS,
    Fitted,
    check_receptions,
    is_usable,
    parameter,
    parameter_keys,
    warn_if_vague,
    warn_of_truncation,
)

_WILD_FADING_DB = 9
_FEW_MESSAGES, _LEAST_LAW_LINKS, _MOST_PAIRS = 20, 12, 5_000_000


def _law(links: HeardLinks, fit: LinkFit) -> Law | None:
    """Through the links' means. A pair that was never heard lies below what would have been."""
    ground, counts = links.ground, links.counts
    sent = np.maximum(counts.sent.sum(axis=1), 1)
    # By device: the mean power at which it is as likely as not to be heard once.
    faintest_dbm = counts.threshold_dbm[
        counts.sent.argmax(axis=1)
    ] + fit.spread_db.value * special.ndtri(1 - 0.5 ** (1 / sent))
    device, gateway, distance_m, mean_dbm = (
        links.device,
        links.gateway,
        links.distance_m,
        fit.mean_dbm.value,
    )
    devices, gateways = np.unique(device), np.unique(gateway)
    devices, gateways = (
        devices[~np.isnan(ground.device_places[devices, 0])],
        gateways[~np.isnan(ground.gateway_places[gateways, 0])],
    )
    knows_unheard = (
        0 < len(devices) * len(gateways) <= _MOST_PAIRS and np.isin(device, devices).mean() > 0.9
    )
    if knows_unheard:
        placed = np.isin(device, devices) & np.isin(gateway, gateways)
        unheard_device, unheard_gateway = split_pairs(
            np.setdiff1d(pair_keys(devices[:, None], gateways), pair_keys(device, gateway))
        )
        apart_m = distances_m(
            ground.device_places[unheard_device],
            ground.gateway_places[unheard_gateway],
            ground.geographic,
        )
        device, gateway = np.append(device, unheard_device), np.append(gateway, unheard_gateway)
        distance_m, mean_dbm = (
            np.append(np.where(placed, distance_m, np.nan), apart_m),
            np.append(mean_dbm, apart_m * np.nan),
        )
    known, offset_db = (
        ~np.isnan(distance_m),
        ground.radiated_dbm[device] + ground.gateway_gains_dbi[gateway],
    )
    cluster = device if len(np.unique(device)) >= _LEAST_LAW_LINKS else np.arange(len(device))
    columns = (distance_m, mean_dbm - offset_db, faintest_dbm[device] - offset_db, cluster)
    samples = Samples(np.arange(known.sum()), *(each[known] for each in columns))
    if samples.arrived.sum() < _LEAST_LAW_LINKS or samples.span < LEAST_SPAN:
        return None
    law = fit_law(samples, is_truncated=not knows_unheard, fits_blocking=False)
    return law if is_usable(law) else None


def _link_rows(links: HeardLinks, fitted: HeardLinks, fit: LinkFit, data: str) -> list[Row]:
    """For the devices of both logs: each link that either has heard."""
    ground, log, spread_db, blocked = (
        links.ground,
        links.ground.messages.log,
        float(fit.spread_db.value),
        float(fit.blocked_share.value),
    )
    ours, theirs = ({name: at for at, name in enumerate(each.names)} for each in (links, fitted))
    shared = {device for device, _ in ours} & {device for device, _ in theirs}
    names = [name for name in theirs | ours if name[0] in shared]
    if not names:
        raise InputError(
            f"{log.name} has none of the devices that were fitted, so it cannot check their links."
        )
    if strangers := len({device for device, _ in ours} - shared):
        note(
            f"{log.name}: {strangers:,} devices were not in the fit, and are left out of the check."
        )
    here, there = (np.array([each.get(name, -1) for name in names]) for each in (ours, theirs))

    def of(at: Array, values: Array, otherwise: float) -> Array:
        return np.where(at < 0, otherwise, values[at])

    by_kind = links.counts.sent[[log.devices.numbers[device] for device, _ in names]]
    sent, received = by_kind.sum(axis=1).astype(int), of(here, links.received, 0)
    distance_m = np.where(
        np.isnan(of(there, fitted.distance_m, np.nan)),
        of(here, links.distance_m, np.nan),
        fitted.distance_m[there],
    )

    def unfitted(each: HeardLinks, at: Array) -> Array:
        chances = (
            each.ground.unfitted_chance(
                each.device[at], each.gateway[at], distance_m, np.full(len(at), kind)
            )
            for kind in range(len(SFS))
        )
        return divide(
            sum(chance * count for chance, count in zip(chances, by_kind.T, strict=True)), sent
        )

    knows = ground.messages.knows_link_losses
    earlier = fitted.received / fitted.counts.sent[fitted.device].sum(axis=1)
    return to_rows(
        {
            "data": data,
            "device": [device for device, _ in names],
            "gateway": [gateway for _, gateway in names],
            "distance_m": distance_m.round(1),
            "sent": sent if knows else None,
            "received": received,
            "observed": divide(received, sent) if knows else None,
            "predicted": link_delivery(
                by_kind,
                ground.threshold_dbm,
                of(there, fit.mean_dbm.value, -np.inf),
                spread_db,
                blocked,
            ),
            "unfitted": np.where(there < 0, unfitted(links, here), unfitted(fitted, there)),
            **(
                {
                    "repeated": of(there, earlier, 0)
                    if fitted.ground.messages.knows_link_losses
                    else None
                }
                if data == "check"
                else {}
            ),
            "loss_db": Estimate(
                of(there, fitted.offset_db - fit.mean_dbm.value, np.nan).round(2),
                of(there, fit.mean_dbm.half_width, np.nan).round(2),
            ),
        }
    )


def fit_fixed_links(ground: Ground, check: Ground | None) -> Fitted:
    messages, name = ground.messages, ground.messages.log.name
    if messages.knows_losses and not messages.knows_link_losses:
        raise InputError(
            f"{name} has no record of losses by link: it lists only the first gateways that "
            "heard a frame, "
            "so a gateway that is absent may have heard it too. Log all gateways; on "
            "Helium, raise multi_buy."
        )
    links = HeardLinks(ground)
    check_receptions(
        int(links.received.sum()) - len(links.received), name
    )  # beyond each link's first
    fit = fit_links(links.counts, is_truncated=not messages.knows_losses)
    if not messages.knows_losses:
        warn_of_truncation(name, "has no record of losses: no lost frames and no counter")
    if fit.spread_db.value > _WILD_FADING_DB:
        warn(
            f"{name}: the links vary by {fit.spread_db.value:.0f} dB, which fixed ones "
            "hardly do. If the devices move, give their positions or distances."
        )
    if few := int((messages.sent < _FEW_MESSAGES).sum()):
        warn(
            f"{name}: {few:,} of {len(messages.sent):,} devices have under "
            f"{_FEW_MESSAGES} messages, too few to know their links well."
        )

    parameters = [
        parameter("fading_db", fit.spread_db, 2),
        *[parameter("blocked_share", fit.blocked_share, 4)] * messages.knows_losses,
    ]
    keys: Flat = {
        "propagation.fading": "lognormal",
        "propagation.unlisted_links": "none",
        "propagation.blocked_share": None,
    }
    if law := _law(links, fit):
        warn_if_vague(law, name)
        keys |= LAW_KEYS
        parameters += [
            parameter("reference_loss_db", law.reference_loss_db, 2),
            parameter("exponent", law.exponent, 3),
            parameter("shadowing_db", law.spread_db, 2),
        ]
    if check and not check.messages.knows_link_losses:
        raise InputError(
            f"{check.messages.log.name} has no record of losses by link, so it cannot "
            "check delivery."
        )
    check_rows = _link_rows(HeardLinks(check), links, fit, "check") if check else []
    return Fitted(
        "links",
        keys | parameter_keys(parameters),
        network_lists(links, fit),
        parameters,
        _link_rows(links, links, fit, "fit"),
        check_rows,
    )
