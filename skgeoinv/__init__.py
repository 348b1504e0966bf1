"""Linear ill-posed inverse problems of geodesy, in the style of scikit-learn."""

from importlib.metadata import version as _version

from skgeoinv.dictionary._dictionary import Dictionary
from skgeoinv.dictionary._field import Field
from skgeoinv.dictionary._harmonics import Harmonics
from skgeoinv.dictionary._kernels import Kernels
from skgeoinv.dictionary._mascons import Mascons
from skgeoinv.estimators._adaptive import AdaptiveTikhonovTSVD
from skgeoinv.estimators._autoregressive import AutoRegressive
from skgeoinv.estimators._combiner import MultiObservationCombiner
from skgeoinv.estimators._kernel_combination import KernelCombinationRegressor
from skgeoinv.estimators._rfmp import RFMPRegressor
from skgeoinv.estimators._rofmp import ROFMPRegressor
from skgeoinv.estimators._spline import SplineRegressor
from skgeoinv.estimators._tikhonov import TikhonovRegressor
from skgeoinv.estimators._tsvd import TSVDRegressor
from skgeoinv.estimators._variance_components import VarianceComponentRegressor
from skgeoinv.estimators._wavelet import wavelet_reconstruction

__version__ = _version("skgeoinv")

__all__ = [
    "AdaptiveTikhonovTSVD",
    "AutoRegressive",
    "Dictionary",
    "Field",
    "Harmonics",
    "KernelCombinationRegressor",
    "Kernels",
    "Mascons",
    "MultiObservationCombiner",
    "RFMPRegressor",
    "ROFMPRegressor",
    "SplineRegressor",
    "TSVDRegressor",
    "TikhonovRegressor",
    "VarianceComponentRegressor",
    "wavelet_reconstruction",
]
