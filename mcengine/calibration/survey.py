"""This module fits a survey: frames from many places, which give a law of distance."""

import numpy as np
from scipy import special

from ..errors import InputError
from ..results.columns import Row, to_rows
from ..results.statistics import Array, Estimate
from .groups import group_medians
from .law import LEAST_SPAN, DistanceLaw, fit_law
from .link_counts import LinkCounts, pooled_powers
from .link_fit import fit_links
from .matched_log import MatchedLog
from .outcome import (
    LAW_KEYS,
    LEAST_RECEPTIONS,
    LOGNORMAL_FADING,
    NO_FADING,
    SURVEY,
    Fitted,
    check_receptions,
    is_plausible,
    parameter_keys,
    parameter_rows,
    warn_if_vague,
    warn_of_truncation,
)
from .survey_misfit import warn_of_misfit
from .survey_samples import SurveySamples, survey_samples
from .unfitted import unfitted_delivery

_BAND_EDGES_M = np.array([0, 500, 1000, 1500, 2000, 3000, 4000, 6000])
_BAND_SCALES = (1, 0.1, 10, 0.01)  # in the order of preference
_ENOUGH_BANDS = 4
_LEAST_REPEATS = 5  # receptions from one place at one gateway


def _checked_law(survey: SurveySamples, name: str) -> DistanceLaw:
    """Return the survey's law, or refuse a survey that cannot carry one."""
    samples = survey.samples
    check_receptions(int(samples.arrived.sum()), name)
    if samples.span < LEAST_SPAN:
        raise InputError(
            f"{name} spans too narrow a range of distances for a law: the far receptions are "
            f"{samples.span:.2f} times as far as the near ones, and it needs {LEAST_SPAN}."
        )
    law = fit_law(samples, is_truncated=bool(survey.truncation), fits_blocking=True)
    if not is_plausible(law):
        raise InputError(
            f"{name} gives an exponent of {law.exponent.value:.1f} and "
            f"{law.reference_loss_db.value:.0f} dB at 1 km, which no path loss "
            "has. Check its distances and their unit."
        )
    return law


def _fading_db(survey: SurveySamples) -> Estimate | None:
    """Return the spread within a place, or None unless most receptions are repeats at one."""
    samples = survey.samples
    arrived = samples.arrived
    _, link = np.unique([survey.place, survey.gateway], axis=1, return_inverse=True)
    is_repeat = arrived & (np.bincount(link, arrived) >= _LEAST_REPEATS)[link]
    if is_repeat.sum() < max(arrived.sum() / 2, LEAST_RECEPTIONS):
        return None

    # Each place and gateway is fitted as a fixed link, of whose losses nothing is known.
    links, link = np.unique(link[is_repeat], return_inverse=True)
    thresholds_db, threshold = np.unique(samples.threshold_db[is_repeat], return_inverse=True)
    shape = (len(links), len(thresholds_db))
    unknown = np.zeros((1, len(thresholds_db)))
    counts = LinkCounts(
        powers=pooled_powers(link, threshold, samples.gain_db[is_repeat], shape),
        sender=np.zeros(len(links), int),
        sent=unknown,
        lost_everywhere=unknown,
        threshold_dbm=thresholds_db,
    )
    return fit_links(counts, is_truncated=True).spread_db


def _shadowing_db(whole: Estimate, fading: Estimate) -> Estimate:
    """Return the part of the whole spread that the fading leaves. Their variances add up."""
    shadowing_db = np.sqrt(np.maximum(whole.value**2 - fading.value**2, 0))
    variance_width = 2 * np.hypot(whole.value * whole.half_width, fading.value * fading.half_width)
    # The square root's slope grows without bound near 0, so the first width caps the second.
    width_near_zero_db = np.sqrt(variance_width)
    width_by_slope_db = variance_width / np.maximum(2 * shadowing_db, 1e-9)
    return Estimate(shadowing_db, np.minimum(width_near_zero_db, width_by_slope_db))


def _band_edges_m(distance_m: Array) -> Array:
    """Return the usual edges, or a power of ten times them if too few of their bands are used."""

    def used_bands(scale: float) -> int:
        bands = np.digitize(distance_m, _BAND_EDGES_M * scale)
        return min(len(np.unique(bands)), _ENOUGH_BANDS)

    return np.asarray(_BAND_EDGES_M * max(_BAND_SCALES, key=used_bands))


def _band_rows(
    matched: MatchedLog, survey: SurveySamples, law: DistanceLaw, data: str
) -> list[Row]:
    """Return measured and predicted delivery by band of distance. `data` is "fit" or "check"."""
    samples = survey.samples
    edges_m = _band_edges_m(samples.distance_m)
    bands, band = np.unique(np.digitize(samples.distance_m, edges_m) - 1, return_inverse=True)
    sent = np.bincount(band)

    def band_means(values: Array) -> Array:
        return np.asarray(np.bincount(band, values) / sent)

    margin_db = -law.loss_db(samples.distance_m) - samples.threshold_db
    predicted = (1 - law.blocked_share.value) * special.ndtr(margin_db / law.spread_db.value)
    unfitted = unfitted_delivery(
        matched, survey.device, survey.gateway, samples.distance_m, survey.sf_index
    )
    at_antenna_dbm = samples.gain_db + matched.radiated_dbm[survey.device]
    signal_dbm = at_antenna_dbm + matched.gateway_gains_dbi[survey.gateway]
    columns = {
        "data": data,
        "from_m": edges_m[bands],
        "to_m": np.append(edges_m[1:], np.nan)[bands],
        "distance_m": group_medians(band, samples.distance_m, len(bands)).round(1),
        "sent": None if survey.truncation else sent,
        "received": np.bincount(band, samples.arrived).astype(int),
        "observed": None if survey.truncation else band_means(samples.arrived),
        "predicted": band_means(predicted),
        "unfitted": band_means(unfitted),
        "signal_dbm": group_medians(band, signal_dbm, len(bands)).round(2),
    }
    return to_rows(columns)


def _check_rows(check: MatchedLog, law: DistanceLaw) -> list[Row]:
    survey = survey_samples(check)
    if survey.truncation:
        raise InputError(f"{check.name} {survey.truncation}, so it cannot check delivery.")
    if len(survey.device) == 0:
        raise InputError(f"{check.name} has no usable frame, so it cannot check delivery.")
    return _band_rows(check, survey, law, "check")


def fit_survey(matched: MatchedLog, check: MatchedLog | None) -> Fitted:
    """Fit a law of distance to the log, and score it on `check` if that is given."""
    survey = survey_samples(matched)
    law = _checked_law(survey, matched.name)
    if survey.truncation:
        warn_of_truncation(matched.name, survey.truncation)
    warn_if_vague(law, matched.name)
    warn_of_misfit(matched, survey, law)

    estimates = {"reference_loss_db": law.reference_loss_db, "exponent": law.exponent}
    fading_db = _fading_db(survey)
    if fading_db:
        fading_keys = LOGNORMAL_FADING
        estimates["shadowing_db"] = _shadowing_db(law.spread_db, fading_db)
        estimates["fading_db"] = fading_db
    else:
        fading_keys = NO_FADING
        estimates["shadowing_db"] = law.spread_db
    if not survey.truncation:
        estimates["blocked_share"] = law.blocked_share

    parameters = parameter_rows(estimates)
    keys = LAW_KEYS | fading_keys | {"propagation.blocked_share": None}
    check_rows = _check_rows(check, law) if check else []
    return Fitted(
        kind=SURVEY,
        keys=keys | parameter_keys(parameters),
        files={},
        parameters=parameters,
        rows=_band_rows(matched, survey, law, "fit"),
        check_rows=check_rows,
    )
