import numpy as np
import pytest

from skgeoinv.datasets._land import land_fractions
from skgeoinv.geometry import mascon_cells
from skgeoinv.geometry._cells import cell_areas, check_cells


def test_land_covers_29_percent_of_the_earth():
    cells = mascon_cells()
    assert np.average(land_fractions(cells), weights=cell_areas(cells)) == pytest.approx(0.29, 0.02)


def test_known_places():
    sahara, pacific, antarctica = [0, 20, 20, 28], [170, -170, 30, 45], [100, 200, -90, -87]
    assert land_fractions(check_cells([sahara, pacific, antarctica])).tolist() == [1, 0, 1]
