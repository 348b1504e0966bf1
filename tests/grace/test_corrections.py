import contextlib

import numpy as np
import pytest
from grace_files import C20, C30, calendar, gia, static_field, tn13, tn14, write_files
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skgeoinv.exceptions import DataWarning, FileFormatError
from skgeoinv.grace import MonthlySeries
from skgeoinv.grace._notes import read_correction

# Two solutions have their middle in October 2011.
PERIODS = [("2011-10-01", "2011-11-01"), ("2011-10-16", "2011-11-16"), *calendar("2016-07", 2)]
DEGREE_ONE = 1e-10 * np.arange(1.0, 13).reshape(4, 3)
ZONALS = np.array([C20, C30]) + 1e-10 * np.arange(1.0, 9).reshape(4, 2)
RATES = 1e-12 * np.arange(1.0, 26)
TEXTS = {"a": tn13(PERIODS, DEGREE_ONE), "b": tn14(PERIODS, ZONALS), "c": gia(RATES)}


def months(periods=PERIODS):
    return MonthlySeries(np.tile(static_field(3), (len(periods), 1)), *zip(*periods, strict=True))


def test_all_corrections(tmp_path):
    series = months().correct(write_files(tmp_path, TEXTS))
    expected = months().coefficients
    expected[:, 1:4], expected[:, 6], expected[3, 12] = DEGREE_ONE, ZONALS[:, 0], ZONALS[3, 1]
    years = [3 + 288.5 / 365, 3 + 303.5 / 365, 8 + 197.5 / 366, 8 + 228.5 / 366]
    expected[:, 4:] -= np.outer(years, RATES[4:16])
    assert_allclose(series.coefficients, expected, rtol=0, atol=1e-18)
    assert_allclose(series.sigmas[3, [1, 2, 3, 6, 12]], [6e-11, 4e-11, 5e-11, 1.5e-11, 2.5e-11])
    assert len(series.history) == 3


def test_a_month_that_a_note_lacks_is_named(tmp_path):
    write_files(tmp_path, {"a": tn13(PERIODS[:1] + PERIODS[2:], DEGREE_ONE[[0, 2, 3]])})
    with pytest.warns(DataWarning, match="no degree 1 .* for 2011-10-16 to 2011-11-15: left out"):
        series = months().correct(tmp_path)
    assert_allclose(series.coefficients[:, 1:4], DEGREE_ONE[[0, 2, 3]])
    assert "2011-10-16" in series.history[-2]
    assert "not applied: C20 and C30 (TN-14), GIA" in series.history[-1]
    with pytest.raises(ValueError, match="2011-10-16"):
        months().correct(tmp_path, missing="raise")
    with pytest.raises(ValueError, match="2020-01-01"):
        months(calendar("2020-01", 1)).correct(tmp_path)


def test_c30_is_needed_only_from_august_2016(tmp_path):
    write_files(tmp_path, {"b": tn14(PERIODS, ZONALS * [1, np.nan])})
    with pytest.warns(DataWarning, match="for 2016-08-01 to 2016-08-31: left out"):
        assert len(months().correct(tmp_path)) == 3


def test_months_named_by_the_calendar_find_their_rows(tmp_path):
    series = months(calendar("2011-10", 2)).correct(write_files(tmp_path, {"a": TEXTS["a"]}))
    assert_allclose(series.coefficients[:, 1:4], DEGREE_ONE[:2])


def test_of_peltiers_two_sets_of_low_degrees_that_for_grace_is_used(tmp_path):
    rows = gia(RATES).splitlines(keepends=True)[3:]
    text = (
        "ICE-6G_D Stokes rates\nAbsolute Sea-level Values for degrees 0 to 2\n2 0 9e-12 0.0\n"
        f"GRACE Approximation for degrees 0 to 2\n{''.join(rows[:6])}\n"
        f"GRACE Approximation/Absolute Sea-level Values for degrees > 2\n{''.join(rows[6:])}"
    )
    assert_allclose(read_correction(write_files(tmp_path, {"c": text}) / "c").values[4:], RATES[4:])


@pytest.mark.parametrize("name", TEXTS)
def test_files_as_editors_save_them(tmp_path, name):
    clean = read_correction(write_files(tmp_path, TEXTS) / name)
    text = TEXTS[name].replace("e-", "D-").replace(" ", "\t").replace("\n", " \r\n\r\n")
    (tmp_path / "saved").write_bytes(text.encode("utf-16"))
    assert_allclose(read_correction(tmp_path / "saved").values, clean.values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXTS["a"][:-9], "line 11: the start and end"),
        (TEXTS["a"].replace("+2.0", "+2.x"), r"line 4: .* is not a number"),
        (TEXTS["a"] + TEXTS["a"].splitlines()[-1], "line 12: this row was given before"),
        (TEXTS["b"][:-20], "line 7: expected a row of 10 numbers"),
        (TEXTS["b"].replace("E-04 0.1", "E-03 0.1"), "line 4: columns 3 and 6"),
        (TEXTS["c"].rsplit("\n", 2)[0], "incomplete in degree 4"),
        (gia(RATES * 1e9), "line 4: these are not rates"),
        ("hello", "is Technical Note 13"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_damaged_files(tmp_path, text, message):
    with pytest.raises(FileFormatError, match=message):
        months().correct(write_files(tmp_path, {"file": text}))


def test_misuse(tmp_path):
    write_files(tmp_path, TEXTS)
    for series in (months().correct(tmp_path), months().anomalies()):
        with pytest.raises(ValueError, match="once, in one call, and before"):
            series.correct(tmp_path)
    with pytest.warns(DataWarning, match="Not used.*README"):
        months().correct(write_files(tmp_path, {"README": "hello", "empty": ""}))
    with pytest.raises(ValueError, match="both give degree 1"):
        months().correct(write_files(tmp_path, {"other": TEXTS["a"]}))


@settings(max_examples=300)
@given(st.sampled_from(list(TEXTS)), st.data())
def test_mutations_give_a_result_or_a_clear_error(tmp_path_factory, name, data):
    text = TEXTS[name]
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", "nan", "inf", " ", "\n", "-", "9" * 9, "e99", ",", "x"]))
    path = tmp_path_factory.getbasetemp() / "mutated"
    path.write_text(
        text[:start] + junk + text[start + data.draw(st.sampled_from([0, 1, 9, 999])) :]
    )
    with contextlib.suppress(FileFormatError):
        correction = read_correction(path)
        assert correction is None or not (np.abs(correction.values) > 1e-3).any()
