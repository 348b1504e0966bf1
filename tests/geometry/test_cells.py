import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgeoinv.geometry import Region, mascon_cells
from skgeoinv.geometry._cells import CellIndex, areas_within, cell_areas, check_cells


@pytest.mark.parametrize("equal_area", [False, True])
@pytest.mark.parametrize("region", [(-180, 180, -90, 90), (170, -160, -31, 12.5), (0, 360, 60, 90)])
def test_cells_tile_their_region(region, equal_area):
    cells = check_cells(mascon_cells(region, 4.0, equal_area=equal_area))
    assert cell_areas(cells).sum() == pytest.approx(Region(region).solid_angle, rel=1e-12)
    assert areas_within(cells, Region(region)) == pytest.approx(cell_areas(cells), rel=1e-10)


def test_equal_areas():
    areas = cell_areas(mascon_cells(spacing=3.0, equal_area=True))
    assert areas.max() / areas.min() < 1.1


@given(st.floats(-720, 720), st.floats(-90, 90))
def test_every_point_has_its_cell(longitude, latitude):
    cells = check_cells(mascon_cells((10, 370, -90, 90), 25.0, equal_area=True))
    (found,) = CellIndex(cells).locate(np.array([[longitude, latitude]]))
    west, east, south, north = cells[found]
    assert found >= 0
    assert south - 1e-8 <= latitude <= north + 1e-8
    assert (longitude - west + 1e-8) % 360 <= east - west + 2e-8


def test_areas_within_a_polygon_with_a_hole_across_the_date_line():
    outer, hole = [[165, -20], [-160, -11], [-171, 33]], [[-178, -3], [-174, -3], [-176, 2]]
    region = Region({"type": "Polygon", "coordinates": [outer, hole]})
    cells = check_cells(mascon_cells((5, 365, -90, 90), 10.0))
    areas = areas_within(cells, region)
    points, weights = region.quadrature(0.1)
    counted = np.bincount(CellIndex(cells).locate(points), weights, len(cells))
    assert areas.sum() == pytest.approx(region.solid_angle, rel=1e-12)
    assert areas == pytest.approx(counted, abs=0.02 * areas.max())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([[0, 10, 0, 10], [20, 30, 0, 5], [9, 12, 9, 12]], "rows 0 and 2 overlap"),
        ([[170, -170, 0, 10], [-175, -160, 5, 6]], "overlap"),
        ([[0, 10, 0, 10], [360, 370, 0, 10]], "overlap"),
        ([[0, 50, 0, 10], [10, 11, 1, 2]], "overlap"),
        ([[0, 10, 10, 0]], "row 0"),
        ([[0, 0, 0, 10]], "row 0"),
        ([[0, 10, 80, 100]], "row 0"),
        ([[0, 10]], "columns west, east"),
        ([[0, 10, 0, np.nan]], "NaN"),
        ([], "empty"),
    ],
)
def test_bad_cells(cells, message):
    with pytest.raises(ValueError, match=message):
        check_cells(cells)


def test_a_data_frame_is_read_by_name():
    import pandas as pd

    frame = pd.DataFrame({"id": ["a"], "South": [1], "North": [2], "West": [3], "East": [4]})
    assert check_cells(frame).tolist() == [[3, 4, 1, 2]]
