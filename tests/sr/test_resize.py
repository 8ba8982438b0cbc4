import numpy as np
import pytest
from PIL import Image

from sr.resize import enlarge, resize, shrink
from tests.sr.planes import noise


def test_doubling_an_impulse_gives_keys_kernel_at_quarter_positions():
    row = np.zeros((1, 9))
    row[0, 4] = 128
    assert enlarge(row, 2)[0, 5:13].tolist() == [-3, -9, 29, 111, 111, 29, -9, -3]


def test_edges_are_mirrored():
    # Taps (-3, 29, 111, -9) / 128 over the samples (b, a, a, b).
    assert enlarge(np.array([[0.0, 128.0]]), 2)[0].tolist() == [-12, 26, 102, 140]


@pytest.mark.parametrize("shape", [(120, 144), (180, 216), (30, 36), (20, 24), (15, 18), (51, 101)])
def test_away_from_the_edges_it_is_pillows_bicubic(shape):
    plane = noise(60, 72)
    expected = np.asarray(Image.fromarray(plane).resize(shape[::-1], Image.Resampling.BICUBIC))
    np.testing.assert_allclose(resize(plane, shape)[6:-6, 6:-6], expected[6:-6, 6:-6], atol=1e-6)


@pytest.mark.parametrize("scale", [2, 3, 4])
def test_a_size_that_does_not_divide_keeps_the_grid(scale):
    plane = noise(13, 25)
    extended = np.pad(plane, ((0, 23), (0, 23)), "symmetric")
    expected = shrink(extended, scale)[: 12 // scale + 1, : 24 // scale + 1]
    np.testing.assert_allclose(shrink(plane, scale), expected, atol=1e-6)


def test_leading_axes_are_separate_planes():
    planes = np.stack([noise(5, 40, seed) for seed in range(3)])
    np.testing.assert_allclose(enlarge(planes, 3)[2], enlarge(planes[2], 3), atol=1e-6)


@pytest.mark.parametrize(("given", "result"), [("u1", "f4"), ("i4", "f4"), ("f8", "f8")])
def test_one_sample_stays_flat_in_a_float_type(given, result):
    for resized in (
        enlarge(np.full((1, 1), 200, given), 3),
        shrink(np.full((1, 1), 200, given), 4),
    ):
        assert resized.dtype == result
        np.testing.assert_allclose(resized, 200, rtol=1e-6)
