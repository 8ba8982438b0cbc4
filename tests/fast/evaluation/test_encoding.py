import numpy as np
import pytest
from PIL import Image

import hevc
from fast.evaluation.encoding import make_stream
from fast.evaluation.metrics import psnr
from tests.fast.evaluation.clips import moving_luma, write_y4m

pytest.importorskip("av")


@pytest.mark.parametrize(
    ("structure", "qp", "expected"),
    [
        ("ldp", 27, [27, 30, 29, 30, 28, 30, 29, 30, 28]),  # these two as in HM's streams
        ("ra", 27, [27, 31, 30, 31, 29, 31, 30, 31, 28]),
        ("ldp", 49, [49, 51, 51, 51, 50, 51, 51, 51, 50]),
        ("x265", 27, [27] * 9),
    ],
)
def test_the_qp_of_each_picture(tmp_path, structure, qp, expected):
    truth = write_y4m(tmp_path / "t.y4m", moving_luma(10))
    pictures = hevc.decode(make_stream(truth, 2, structure, qp, 9))
    assert [picture.syntax.slices[0].slice_qp_y for picture in pictures] == expected


@pytest.mark.parametrize(("scale", "size"), [(2, (40, 34)), (3, (26, 22)), (4, (20, 16))])
def test_an_uneven_size_is_cut_and_not_stretched(tmp_path, scale, size):
    lumas = moving_luma(1, 83, 71)
    [picture] = hevc.decode(make_stream(write_y4m(tmp_path / "t.y4m", lumas), scale, "ldp", 0, 1))
    cut = Image.fromarray(lumas[0][: size[1] * scale, : size[0] * scale])
    expected = np.asarray(cut.resize(size, Image.Resampling.BICUBIC))
    assert picture.planes[0].shape == expected.shape
    inside = np.s_[2:-2, 2:-2]  # Pillow does not mirror the edges
    assert psnr(picture.planes[0][inside], expected[inside], 8) > 48


def test_a_truth_that_is_too_small(tmp_path):
    with pytest.raises(hevc.InputError, match="at least 72x64"):
        make_stream(write_y4m(tmp_path / "t.y4m", moving_luma(1)), 4, "ldp", 27, 1)
