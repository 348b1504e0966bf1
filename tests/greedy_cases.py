"""Marks that run a test for each greedy method, and for each search."""

from functools import partial

import pytest

from skgeoinv import RFMPRegressor, ROFMPRegressor

METHODS = {
    "plain": RFMPRegressor,
    "backfit": partial(RFMPRegressor, backfit=True),
    "orthogonal": partial(ROFMPRegressor, restart=10),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
each_search = pytest.mark.parametrize("search", ["exact", "working_set"])
