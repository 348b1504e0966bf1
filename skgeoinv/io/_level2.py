"""GRACE and GRACE-FO Level-2 files, with the YAML header or the older one of keyword lines.

The few values are found by pattern, which needs no YAML library and forgives invalid YAML.
"""

import re
from pathlib import Path

import numpy as np

from skgeoinv._utils.types import FilePath
from skgeoinv.io import _model
from skgeoinv.io._dates import decimal_year, from_stamp
from skgeoinv.io._records import scan_records
from skgeoinv.io._text import wrong_kind

_VALUE = r" *: *[\"']?"
_NESTED_VALUE = rf" *:.*\n(?:.*\n){{0,6}}?value{_VALUE}"
_WORD = r"([^\s\"']+)"
_FIELDS = {
    "GM": (rf"earth_gravity_param{_NESTED_VALUE}{_WORD}", r"EARTH +(\S+)"),
    "radius": (rf"mean_equator_radius{_NESTED_VALUE}{_WORD}", r"EARTH +\S+ +(\S+)"),
    "degree": (rf"degree{_VALUE}{_WORD}", r"SHM +(\S+)"),
    "order": (rf"order{_VALUE}{_WORD}", r"SHM +\S+ +(\S+)"),
    "norm": (rf"normalization{_VALUE}(.+)", r"SHM +\S+ +\S+ +\S+ +(.+)"),
    "tide": (rf"permanent_tide_flag{_VALUE}(\w+)", r"SHM .*(..clusive)"),
    "name": (r"FIRST +(\S+)",),
}
_TIDE_SYSTEMS = {"inclusive": "zero_tide", "exclusive": "tide_free"}


def read_level2(path: FilePath, text: str, start: int, allow_missing: bool) -> _model.GravityModel:
    """The model in `text`, whose rows begin at character `start`."""
    header = _header(text[:start].replace("\t", " "))
    if "GM" not in header and "degree" not in header:
        raise wrong_kind(path, text, "a gravity model, for it has no header with GM and degree")
    degree = _model.declared_degree(path, "degree", header.get("degree"))
    order = min(degree, _model.declared_degree(path, "order", header.get("order", str(degree))))
    gm, radius = (_model.positive_number(path, name, header.get(name)) for name in ("GM", "radius"))
    normalised = _model.is_normalised(path, header.get("norm", "fully normalized"))

    records = scan_records(path, text, start, width=8)
    static = records.named("grcof2")
    records.refuse(~static, "expected a GRCOF2 row, got")
    records.require_counts(8)
    records.require_whole_last_number()
    indices = _model.flat_indices(records, degree)
    _model.refuse_repeats(records, static, indices)
    _model.require_complete(path, indices, degree, order, allow_missing)
    terms = records.numbers[:, 2:6]
    coefficients, sigmas = _model.assemble(path, indices, terms, degree, normalised)

    # Low degrees may come from elsewhere, with dates of their own.
    row = int(np.argmax(indices))
    try:
        first, last = map(from_stamp, records.numbers[row, 6:8])
    except ValueError:
        raise records.error(row, "the start and end of the data are not yyyymmdd.hhmm.") from None
    if last < first:
        raise records.error(row, "the data end before they start.")
    return _model.GravityModel(
        name=header.get("name", Path(path).name.split(".")[0]),
        coefficients=coefficients,
        sigmas=sigmas,
        gm=gm,
        radius=radius,
        tide_system=_TIDE_SYSTEMS.get(header.get("tide", "").lower()),
        error_kind=None,
        start=first,
        end=last,
        epoch=decimal_year(first + (last - first) / 2),
    )


def _header(text: str) -> dict[str, str]:
    # A search that starts at a line feed is much faster than one that starts with ^.
    text = "\n" + "\n".join(line.strip() for line in text.split("\n") if line.strip())
    return {
        name: found[1]
        for name, patterns in _FIELDS.items()
        for pattern in patterns
        if (found := re.search(rf"\n{pattern}", text))
    }
