"""Reading gravity models, beside pyshtools: a real one, a large one, and the GRACE months."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pyshtools
from harness import data_folder, report, timed

from skgeoinv.datasets import load_egm2008
from skgeoinv.io import read_coefficients, write_coefficients


def compare(name, path, errors, repeats):
    ours, theirs = [], []
    for _ in range(repeats):
        seconds, model = timed(read_coefficients, path)
        ours.append(seconds)
        seconds, expected = timed(
            pyshtools.SHGravCoeffs.from_file, str(path), format="icgem", errors=errors
        )
        theirs.append(seconds)
    np.testing.assert_array_equal(model.coeffs, expected.coeffs)
    report(f"{name}: read_coefficients, s", min(ours))
    report(f"{name}: pyshtools, s", min(theirs))
    report(f"{name}: times faster", min(theirs) / min(ours), at_least=3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degree", type=int, default=2190, help="of the large model")
    degree = parser.parse_args().degree
    folder = data_folder()

    real = folder / "icgem" / "GGM05S.gfc"
    report(
        "First read of a process, which loads numba's code, s", timed(read_coefficients, real)[0]
    )
    compare("GGM05S, degree 180", real, "calibrated", repeats=10)
    month = min(folder.glob("grace/itsg-2008/*.gz"))
    compare("ITSG month, degree 96, gzip", month, "formal", repeats=10)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "egm2008.gfc")
        write_coefficients(path, load_egm2008(degree))
        compare(f"EGM2008, degree {degree}", path, None, repeats=2)

    months = sorted(folder.glob("grace/csr-rl06/*.gz"))
    seconds, _ = timed(lambda: [read_coefficients(path) for path in months])
    report(f"{len(months)} GRACE Level-2 months, degree 96, gzip, one thread, s", seconds)


if __name__ == "__main__":
    main()
