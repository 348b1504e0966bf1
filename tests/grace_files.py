"""Small files in the formats of GRACE and its corrections."""

from itertools import pairwise

import numpy as np

from skgeoinv import Dictionary, Mascons

C20, C30 = -4.8416945e-4, 9.5716e-7
TN13_HEADER = "GRACE Technical Note 13\nMonthly degree-1 coefficients\nend of header ====\n"
TN14_HEADER = "Title: NASA GSFC SLR C20 and C30 solutions\n   Mean C20: -4.8E-04\nProduct:\n"
GIA_HEADER = "ICE-6G_D\nColumn 3: stokes coefficients C in unit [yr^-1]\n==END OF HEADER==\n"


def harmonics(max_degree):
    return np.array([(n, m) for n in range(max_degree + 1) for m in range(-n, n + 1)])


def calendar(first, count):
    edges = (np.datetime64(first) + np.arange(count + 1) * np.timedelta64(1, "M")).astype(
        "datetime64[D]"
    )
    return list(pairwise(edges))


def static_field(max_degree):
    stokes = np.zeros((max_degree + 1) ** 2)
    stokes[[0, 6, 12]] = 1, C20, C30
    return stokes


def _stamps(period):
    return " ".join(f"{str(day).replace('-', '')}.0000" for day in period)


def _rows(stokes):
    for n in range(round(len(stokes) ** 0.5)):
        for m in range(n + 1):
            yield f"{n} {m} {stokes[n * n + n + m]:.16e} {stokes[n * n + n - m] * (m > 0):.16e}"


def level2(stokes, period, *, sigma=1e-12, radius=6378136.3, tide="inclusive", name="GSM-2"):
    degree = round(len(stokes) ** 0.5) - 1
    header = (
        f"FIRST {name} SHM\nEARTH 0.3986004415E+15 {radius}\n"
        f"SHM {degree} {degree} 1.00 fully normalized {tide} permanent tide\n"
    )
    rows = (f"GRCOF2 {row} {sigma} {sigma} {_stamps(period)} yynn\n" for row in _rows(stokes))
    return header + "".join(rows)


def tn13(periods, degree_one):
    """`degree_one` has rows of S11, C10, C11."""
    return TN13_HEADER + "".join(
        f"GRCOF2 1 0 {c10:+.9e} 0.0 4e-11 0.0 {_stamps(period)}\n"
        f"GRCOF2 1 1 {c11:+.9e} {s11:+.9e} 5e-11 6e-11 {_stamps(period)}\n"
        for period, (s11, c10, c11) in zip(periods, degree_one, strict=True)
    )


def tn14(periods, zonals):
    """`zonals` has rows of C20 and C30."""
    days = (np.array(periods, "datetime64[D]") - np.datetime64("1858-11-17")).astype(float)
    return TN14_HEADER + "".join(
        f"{start:.1f} 2010.0000 {c20:.16E} 0.1 0.15 {c30:.16E} 0.1 0.25 {end:.1f} 2010.1000\n"
        for (start, end), (c20, c30) in zip(days, zonals, strict=True)
    )


def gia(rates):
    return GIA_HEADER + "".join(f"{row}\n" for row in _rows(rates))


def write_files(folder, texts):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def write_months(folder, periods, stokes, **options):
    pairs = zip(periods, stokes, strict=True)
    return write_files(folder, {f"GSM-2_{p[0]}": level2(row, p, **options) for p, row in pairs})


BASIN = (-70, -50, -15, 5)
OCEAN = (-170, -110, -20, 20)


def basin_stokes(max_degree):
    """A metre of water in `BASIN`, drawn evenly from the whole globe."""
    box = Dictionary([Mascons([BASIN])], unknown="water_height").to_field([1.0])
    stokes = box.observe(harmonics(max_degree), "stokes") / box.mean(BASIN)
    stokes[0] = 0
    return stokes
