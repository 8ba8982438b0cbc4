import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import integers

from fast.kernels.blocks import spread
from fast.regions import Region, cover


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=70)), integers(0, 9))
def test_each_cell_is_covered_once_and_for_no_more_than_the_whole(cells, margin):
    wanted, regions = spread(cells, 4), cover(cells, margin)
    count = np.zeros(wanted.shape, int)
    for region in regions:
        count[region.slices()] += 1
    assert (count >= wanted).all()
    assert count.max() <= 1
    whole = Region(0, wanted.shape[0], 0, wanted.shape[1]).grown(margin).area
    assert sum(region.grown(margin).area for region in regions) <= whole


def test_near_cells_share_a_rectangle_and_far_ones_do_not():
    cells = np.zeros((30, 80), bool)
    cells[2, 3] = cells[2, 5] = cells[25, 70] = True
    assert cover(cells, 5) == [Region(8, 12, 12, 24), Region(100, 104, 280, 284)]
