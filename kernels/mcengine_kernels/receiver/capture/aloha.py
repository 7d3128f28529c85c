"""Pure ALOHA: the pairwise rule, in which any overlap on the same SF loses the frame."""

import numpy as np

from ...codes import SF_COUNT
from . import pairwise
from .thresholds import Thresholds


def build(thresholds: Thresholds) -> pairwise.PairwiseRule:
    """Return the rule's constants."""
    matrix_db = np.where(np.eye(SF_COUNT, dtype=bool), np.inf, -np.inf)
    return pairwise.build(thresholds._replace(matrix_db=matrix_db))
