"""`groups`: the data set that each row belongs to."""

from typing import Any

import numpy as np

from skgeoinv._utils.types import FloatArray, IntArray
from skgeoinv.estimators._weights import Weighting


def check_groups(groups: Any, n_samples: int) -> tuple[np.ndarray, IntArray]:
    """The sorted labels, and each row's place among them. By default all rows are data set 0."""
    if groups is None:
        return np.zeros(1, np.intp), np.zeros(n_samples, np.intp)
    groups = np.asarray(groups)
    if groups.shape != (n_samples,):
        raise ValueError(
            f"groups must name the data set of each row, so have shape ({n_samples},). "
            f"Got {groups.shape}."
        )
    missing = np.flatnonzero(groups != groups)
    if len(missing):
        raise ValueError(f"groups names no data set in row {missing[0]}.")
    try:
        return np.unique(groups, return_inverse=True)
    except TypeError:
        raise ValueError("The labels in groups must be all numbers or all strings.") from None


def weighted_members(labels: np.ndarray, codes: IntArray, weighting: Weighting) -> list[IntArray]:
    """The rows of each data set that carry weight. Whitening must leave them in their set."""
    members = [np.flatnonzero((codes == k) & (weighting.scales > 0)) for k in range(len(labels))]
    probes: FloatArray = np.zeros((len(codes), len(labels)))
    for k, (label, rows) in enumerate(zip(labels.tolist(), members, strict=True)):
        if not len(rows):
            raise ValueError(f"sample_weight is zero in all of data set {label!r}: leave it out.")
        probes[rows, k] = (2 + np.sin(rows)) / weighting.scales[rows]
    whitened = np.abs(weighting.whiten(probes))
    own = whitened[np.arange(len(codes)), codes]
    if np.any(whitened.sum(axis=1) - own > 1e-8 * whitened.max(axis=0)[codes]):
        raise ValueError(
            "noise_covariance correlates rows of different data sets, so these cannot be weighted "
            "apart. Make those entries zero, or start a new track with each data set."
        )
    return members
