"""This module sets each fixed link's measured delivery beside the predicted one."""

import numpy as np

from ..errors import InputError, note
from ..radio import SFS
from ..results.columns import Columns, Row, to_rows
from ..results.statistics import Array, Estimate, divide
from .heard_links import HeardLinks
from .link_counts import link_delivery
from .link_fit import LinkFit
from .matched_log import NOT_FOUND, values_at
from .unfitted import unfitted_delivery

_LinkName = tuple[str, str]  # the ids of a device and a gateway


def _links_to_score(measured: HeardLinks, fitted: HeardLinks) -> list[_LinkName]:
    """Return each link that either log has heard, for the devices that are in both."""
    log_name = measured.matched.name
    measured_names = measured.names
    fitted_names = fitted.names
    measured_devices = {device for device, _ in measured_names}
    shared_devices = measured_devices & {device for device, _ in fitted_names}
    if not shared_devices:
        raise InputError(
            f"{log_name} has none of the devices that were fitted, so it cannot check their links."
        )
    new_count = len(measured_devices - shared_devices)
    if new_count:
        note(
            f"{log_name}: {new_count:,} devices were not in the fit, and are left out of the check."
        )
    all_names = dict.fromkeys(fitted_names + measured_names)
    return [(device, gateway) for device, gateway in all_names if device in shared_devices]


def _indices(names: list[_LinkName], links: HeardLinks) -> Array:
    index_of = {name: index for index, name in enumerate(links.names)}
    return np.array([index_of.get(name, NOT_FOUND) for name in names])


def _unfitted_shares(links: HeardLinks, index: Array, distance_m: Array, sent: Array) -> Array:
    """Return the share of its frames that each link delivers by the given scenario.

    `index` picks links, and `sent` is by picked link and SF.
    """
    device = links.device[index]
    gateway = links.gateway[index]
    delivered = np.zeros(len(index))
    for sf in range(len(SFS)):
        sf_index = np.full(len(index), sf)
        chance = unfitted_delivery(links.matched, device, gateway, distance_m, sf_index)
        delivered += chance * sent[:, sf]
    return divide(delivered, sent.sum(axis=1))


def _repeated_shares(fitted: HeardLinks, index: Array) -> Array | None:
    """Return what the links delivered in the fitted period, as the simplest prediction."""
    if not fitted.matched.messages.knows_link_losses:
        return None
    shares = fitted.counts.total_received / fitted.counts.sent_by_link.sum(axis=1)
    return values_at(index, shares, 0)


def link_rows(measured: HeardLinks, fitted: HeardLinks, fit: LinkFit, data: str) -> list[Row]:
    """Return a row for each link, with what it delivered in `measured` and what `fit` predicts.

    `fitted` holds the links that `fit` was made from. `data` is "fit" if the two logs are the same,
    and else "check".
    """
    messages = measured.matched.messages
    names = _links_to_score(measured, fitted)
    in_measured = _indices(names, measured)
    in_fitted = _indices(names, fitted)

    devices = [messages.log.devices.numbers[device] for device, _ in names]
    sent_by_sf = measured.counts.sent[devices]
    sent = sent_by_sf.sum(axis=1).astype(int)
    received = values_at(in_measured, measured.counts.total_received, 0)

    fitted_m = values_at(in_fitted, fitted.distance_m, np.nan)
    measured_m = values_at(in_measured, measured.distance_m, np.nan)
    distance_m = np.where(np.isnan(fitted_m), measured_m, fitted_m)

    predicted = link_delivery(
        sent_by_sf,
        measured.matched.sensitivity_dbm,
        values_at(in_fitted, fit.mean_dbm.value, -np.inf),
        float(fit.spread_db.value),
        float(fit.blocked_share.value),
    )
    unfitted = np.where(
        in_fitted == NOT_FOUND,
        _unfitted_shares(measured, in_measured, distance_m, sent_by_sf),
        _unfitted_shares(fitted, in_fitted, distance_m, sent_by_sf),
    )
    columns: Columns = {
        "data": data,
        "device": [device for device, _ in names],
        "gateway": [gateway for _, gateway in names],
        "distance_m": distance_m.round(1),
        "sent": sent if messages.knows_link_losses else None,
        "received": received,
        "observed": divide(received, sent) if messages.knows_link_losses else None,
        "predicted": predicted,
        "unfitted": unfitted,
    }
    if data == "check":
        columns["repeated"] = _repeated_shares(fitted, in_fitted)
    columns["loss_db"] = Estimate(
        values_at(in_fitted, fitted.lossless_dbm - fit.mean_dbm.value, np.nan).round(2),
        values_at(in_fitted, fit.mean_dbm.half_width, np.nan).round(2),
    )
    return to_rows(columns)
