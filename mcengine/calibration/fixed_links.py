"""This module fits a network of fixed devices: a loss for each link, and a law through them."""

import numpy as np
from scipy import special

from ..errors import InputError, warn
from ..results.columns import Row
from ..results.statistics import Array
from ..scenario.keys import Flat
from .groups import pair_keys, split_pairs
from .heard_links import HeardLinks
from .law import LEAST_SPAN, DistanceLaw, GainSamples, fit_law
from .link_fit import LinkFit, fit_links
from .link_rows import link_rows
from .matched_log import MatchedLog
from .network_lists import network_lists
from .outcome import (
    FIXED_LINKS,
    LAW_KEYS,
    LOGNORMAL_FADING,
    NO_RECORD_OF_LOSSES,
    Fitted,
    check_receptions,
    is_plausible,
    parameter_keys,
    parameter_rows,
    warn_if_vague,
    warn_of_truncation,
)

_WILD_FADING_DB = 9
_FEW_MESSAGES = 20
_LEAST_LEVELS = 10
_LEAST_LAW_LINKS = 12
_MOST_PAIRS = 5_000_000
_LEAST_PLACED_SHARE = 0.9  # of the links, whose device must have a place


def _faintest_heard_dbm(links: HeardLinks, fit: LinkFit) -> Array:
    """Return for each device the mean power at which it is as likely as not to be heard once."""
    counts = links.counts
    sent = np.maximum(counts.sent.sum(axis=1), 1)
    usual_threshold_dbm = counts.threshold_dbm[counts.sent.argmax(axis=1)]
    chance_per_frame = 1 - 0.5 ** (1 / sent)
    return np.asarray(usual_threshold_dbm + fit.spread_db.value * special.ndtri(chance_per_frame))


def _with_places(numbers: Array, places: Array) -> Array:
    """Return those of the numbers whose place is known, once each."""
    numbers = np.unique(numbers)
    return np.asarray(numbers[~np.isnan(places[numbers, 0])])


def _law_through_links(links: HeardLinks, fit: LinkFit) -> DistanceLaw | None:
    """Return a law through the links' means, or None if they cannot carry one."""
    matched = links.matched
    device = links.device
    gateway = links.gateway
    distance_m = links.distance_m
    mean_dbm = fit.mean_dbm.value

    placed_devices = _with_places(device, matched.device_places)
    placed_gateways = _with_places(gateway, matched.gateway_places)
    pair_count = len(placed_devices) * len(placed_gateways)
    device_is_placed = np.isin(device, placed_devices)
    knows_unheard = 0 < pair_count <= _MOST_PAIRS and device_is_placed.mean() > _LEAST_PLACED_SHARE
    if knows_unheard:
        # A pair that was never heard counts as a loss: it lies below what would have been heard.
        all_pairs = pair_keys(placed_devices[:, None], placed_gateways)
        unheard = np.setdiff1d(all_pairs, pair_keys(device, gateway))
        unheard_device, unheard_gateway = split_pairs(unheard)
        unheard_m = matched.link_lengths_m(unheard_device, unheard_gateway)
        is_placed = device_is_placed & np.isin(gateway, placed_gateways)
        distance_m = np.append(np.where(is_placed, distance_m, np.nan), unheard_m)
        mean_dbm = np.append(mean_dbm, np.full(len(unheard), np.nan))
        device = np.append(device, unheard_device)
        gateway = np.append(gateway, unheard_gateway)

    # A device's links share its walls, so each device is a cluster if there are enough of them.
    has_many_devices = len(np.unique(device)) >= _LEAST_LAW_LINKS
    cluster = device if has_many_devices else np.arange(len(device))
    lossless_dbm = matched.lossless_dbm(device, gateway)
    is_known = ~np.isnan(distance_m)
    samples = GainSamples(
        frame=np.arange(is_known.sum()),
        distance_m=distance_m[is_known],
        gain_db=(mean_dbm - lossless_dbm)[is_known],
        threshold_db=(_faintest_heard_dbm(links, fit)[device] - lossless_dbm)[is_known],
        cluster=cluster[is_known],
    )
    if samples.arrived.sum() < _LEAST_LAW_LINKS or samples.span < LEAST_SPAN:
        return None
    law = fit_law(samples, is_truncated=not knows_unheard, fits_blocking=False)
    return law if is_plausible(law) else None


def _warn_of_weak_fit(matched: MatchedLog, fit: LinkFit) -> None:
    messages = matched.messages
    if not messages.knows_losses:
        warn_of_truncation(matched.name, NO_RECORD_OF_LOSSES)
    if fit.spread_db.value > _WILD_FADING_DB:
        warn(
            f"{matched.name}: the links vary by {fit.spread_db.value:.0f} dB, which fixed ones "
            "hardly do. If the devices move, give their positions or distances."
        )
    quiet_count = int((messages.sent_by_device < _FEW_MESSAGES).sum())
    if quiet_count:
        warn(
            f"{matched.name}: {quiet_count:,} of {messages.device_count:,} devices have under "
            f"{_FEW_MESSAGES} messages, too few to know their links well."
        )


def _check_rows(check: MatchedLog, links: HeardLinks, fit: LinkFit) -> list[Row]:
    if not check.messages.knows_link_losses:
        raise InputError(
            f"{check.name} has no record of losses by link, so it cannot check delivery."
        )
    return link_rows(HeardLinks(check), links, fit, "check")


def fit_fixed_links(matched: MatchedLog, check: MatchedLog | None) -> Fitted:
    """Fit each link that the log has heard, and score the fit on `check` if that is given."""
    messages = matched.messages
    if messages.knows_losses and not messages.knows_link_losses:
        raise InputError(
            f"{matched.name} has no record of losses by link: it lists only the first gateways "
            "that heard a frame, so a gateway that is absent may have heard it too. Log all "
            "gateways; on Helium, raise multi_buy."
        )
    links = HeardLinks(matched)
    received = links.counts.total_received
    # A link's first reception gives its mean, and tells nothing of the spread.
    usable_count = int(received.sum()) - len(received)
    if usable_count >= _LEAST_LEVELS:  # Receptions of unknown level still tell of delivery.
        usable_count += int((messages.is_heard & ~messages.has_signal).sum())
    check_receptions(usable_count, matched.name)
    fit = fit_links(links.counts, is_truncated=not messages.knows_losses)
    _warn_of_weak_fit(matched, fit)

    keys: Flat = {
        **LOGNORMAL_FADING,
        "propagation.unlisted_links": "none",
        "propagation.blocked_share": None,
    }
    estimates = {"fading_db": fit.spread_db}
    if messages.knows_losses:
        estimates["blocked_share"] = fit.blocked_share
    law = _law_through_links(links, fit)
    if law:
        warn_if_vague(law, matched.name)
        keys |= LAW_KEYS
        estimates["reference_loss_db"] = law.reference_loss_db
        estimates["exponent"] = law.exponent
        estimates["shadowing_db"] = law.spread_db

    parameters = parameter_rows(estimates)
    check_rows = _check_rows(check, links, fit) if check else []
    return Fitted(
        kind=FIXED_LINKS,
        keys=keys | parameter_keys(parameters),
        files=network_lists(links, fit),
        parameters=parameters,
        rows=link_rows(links, links, fit, "fit"),
        check_rows=check_rows,
    )
