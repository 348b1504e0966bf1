"""Reading and writing gravity models.

pyshtools's reader fails on a trailing blank line and on several validity intervals, ignores
`norm`, and fills a file that is cut short with zeros.
"""

import gzip
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from skgeoinv._utils.checks import check_option
from skgeoinv._utils.files import atomic_path
from skgeoinv._utils.types import FilePath
from skgeoinv.io._dates import check_epoch
from skgeoinv.io._icgem import TIDE_SYSTEMS, read_icgem
from skgeoinv.io._level2 import read_level2
from skgeoinv.io._model import GravityModel
from skgeoinv.io._text import file_error, read_text, wrong_kind

if TYPE_CHECKING:
    from pyshtools import SHGravCoeffs

_END_OF_HEADER = re.compile(r"\n[ \t]*(?:(end_of_head).*|(?=GRCOF2[ \t]+\d))", re.IGNORECASE)
_HEADER_KEYWORD = re.compile(r"gravity_constant|earth_gravity_param|^FIRST |^header:", re.MULTILINE)


def read_model(path: FilePath, epoch: Any = None, *, allow_missing: bool = False) -> GravityModel:
    """`read_coefficients` without pyshtools, and with the period of the data."""
    year = None if epoch is None else check_epoch(epoch)
    text = read_text(path)
    found = _END_OF_HEADER.search(text)
    if found and found[1]:
        return read_icgem(path, text, found.end(), year, allow_missing)
    if found:
        return read_level2(path, text, found.end(), allow_missing)
    if _HEADER_KEYWORD.search(text[:100_000]):
        raise file_error(
            path, "the file is cut short or damaged: no end_of_head or GRCOF2 row ends its header."
        )
    raise wrong_kind(path, text, "an ICGEM or GRACE Level-2 gravity model")


def read_coefficients(
    path: FilePath, epoch: Any = None, *, allow_missing: bool = False
) -> "SHGravCoeffs":
    """Read a gravity model: ICGEM 1.0 or 2.0, or GRACE Level-2, plain or compressed.

    Parameters
    ----------
    path : path-like
        The format is told by the content, not by the name.
    epoch : date, str or float, optional
        When to evaluate time-variable terms: a date, an ISO string, a decimal year, yyyymmdd,
        or a string "yyyymmdd.hhmm". The default is the model's reference epoch; one with validity
        intervals has none.
    allow_missing : bool, default=False
        Take absent coefficients as zero, with a warning, instead of refusing the file. Absent
        low degrees are always accepted: C00 is then 1, and the others 0.

    Returns
    -------
    pyshtools.SHGravCoeffs
        4π-normalised, with `errors` if the file has any. Its `epoch` is a decimal year or None,
        and an added attribute `tide_system` is "zero_tide", "tide_free", "mean_tide" or None.

    Raises
    ------
    skgeoinv.exceptions.FileFormatError
        If the file is no model, is damaged or incomplete, or does not cover the epoch.

    Examples
    --------
    >>> import tempfile
    >>> from skgeoinv.datasets import load_egm2008
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_coefficients(f"{folder}/egm.gfc", load_egm2008(10), tide_system="tide_free")
    ...     model = read_coefficients(f"{folder}/egm.gfc")
    >>> model.lmax, model.tide_system
    (10, 'tide_free')
    """
    model = read_model(path, epoch, allow_missing=allow_missing)
    from pyshtools import SHGravCoeffs

    result = SHGravCoeffs.from_array(
        model.coefficients,
        model.gm,
        model.radius,
        errors=model.sigmas,
        error_kind=model.error_kind,
        name=model.name,
        epoch=model.epoch,
        set_degree0=False,
        copy=False,
    )
    result.tide_system = model.tide_system
    return result


def write_coefficients(
    path: FilePath,
    model: "SHGravCoeffs",
    *,
    name: str | None = None,
    tide_system: str | None = None,
) -> None:
    """Write a gravity model in the ICGEM 1.0 format, atomically and without loss of digits.

    Parameters
    ----------
    path : path-like
        If it ends in ".gz", the file is compressed.
    model : pyshtools.SHGravCoeffs
        In any normalisation. Its errors are written too.
    name : str, optional
        By default the model's name, or else the file's.
    tide_system : {"zero_tide", "tide_free", "mean_tide"}, optional
        What the header states; nothing is converted. By default, what the model was read with.

    Examples
    --------
    >>> import tempfile
    >>> from skgeoinv.datasets import load_egm2008
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_coefficients(f"{folder}/egm.gfc.gz", load_egm2008(10))
    """
    model = check_gravity_model(model, "model")
    tide_system = tide_system or getattr(model, "tide_system", None)
    arrays = model.to_array(normalization="4pi", csphase=1, errors=model.errors is not None)
    table = np.reshape(arrays, (-1, model.lmax + 1, model.lmax + 1))
    if not np.isfinite(table).all():
        raise ValueError("model has coefficients or errors that are not finite.")
    kind = model.error_kind if model.error_kind in ("formal", "calibrated") else "unknown"
    header = {
        "product_type": "gravity_field",
        "modelname": "_".join((name or model.name or Path(path).name.split(".")[0]).split()),
        "earth_gravity_constant": repr(float(model.gm)),
        "radius": repr(float(model.r0)),
        "max_degree": model.lmax,
        "errors": "no" if model.errors is None else kind,
        "norm": "fully_normalized",
    }
    if tide_system is not None:
        header["tide_system"] = check_option(tide_system, "tide_system", TIDE_SYSTEMS)
    titles = "".join(f"{title:>25}" for title in ("C", "S", "sigma C", "sigma S")[: len(table)])
    row = "gfc %5d %5d" + " %24.16e" * len(table) + "\n"
    opener: Any = gzip.open if Path(path).suffix == ".gz" else open
    with atomic_path(path) as temporary, opener(temporary, "wt", encoding="utf-8") as file:
        file.write("begin_of_head\n")
        file.writelines(f"{keyword:<24}{value}\n" for keyword, value in header.items())
        file.write(f"\nkey     L     M{titles}\nend_of_head\n")
        for degree in range(model.lmax + 1):
            orders = enumerate(table[:, degree, : degree + 1].T.tolist())
            file.writelines(row % (degree, order, *values) for order, values in orders)


def check_gravity_model(model: Any, name: str) -> "SHGravCoeffs":
    """Return `model` if it is an `SHGravCoeffs`."""
    from pyshtools import SHGravCoeffs

    if not isinstance(model, SHGravCoeffs):
        raise TypeError(
            f"{name} must be a pyshtools.SHGravCoeffs, which carries GM and a radius, got "
            f"{type(model).__name__}. Use read_coefficients or SHGravCoeffs.from_array."
        )
    return model
