"""Linear ill-posed inverse problems of geodesy, in the style of scikit-learn."""

from importlib.metadata import version as _version

from skgeoinv.dictionary._dictionary import Dictionary
from skgeoinv.dictionary._field import Field
from skgeoinv.dictionary._harmonics import Harmonics
from skgeoinv.dictionary._kernels import Kernels
from skgeoinv.estimators._rfmp import RFMPRegressor
from skgeoinv.estimators._rofmp import ROFMPRegressor

__version__ = _version("skgeoinv")

__all__ = [
    "Dictionary",
    "Field",
    "Harmonics",
    "Kernels",
    "RFMPRegressor",
    "ROFMPRegressor",
]
