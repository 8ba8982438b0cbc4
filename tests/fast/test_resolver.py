import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fast
import hevc
import sr
from tests.fast.clips import Nearest, run, vector
from tests.hm_records import VECTORS


def twice(plane):
    return plane.repeat(2, 0).repeat(2, 1)


@pytest.mark.parametrize(
    "model",
    [
        twice,
        lambda p: np.kron(p, np.ones((2, 2))),
        lambda p: twice(p)[None, None],
        lambda p: twice(p)[..., None],
        lambda p: twice(p).tolist(),
        lambda p: twice(p).astype(np.float16),
        lambda p: np.asfortranarray(twice(p)),
        lambda p: np.rint(twice(p) * 255).astype(np.uint8),
        lambda p: twice(np.multiply(p, 2, out=p)) / 2,
    ],
)
def test_any_callable_that_enlarges_a_plane(model):
    first, second = run(vector(7)[:2], model)
    assert_array_equal(first.planes[0], twice(first.picture.planes[0]))
    assert_array_equal(second.planes[0], run(vector(7)[:2], Nearest())[1].planes[0])


def test_the_model_gets_the_cropped_luma_as_float32_from_0_to_1():
    given = []
    (frame,) = run(vector(33)[:1], lambda p: given.append(p) or np.kron(p, np.ones((3, 3))))
    (plane,) = given
    assert (plane.dtype, plane.shape) == (np.float32, (72, 150))
    assert plane == pytest.approx(frame.picture.planes[0] / 1023)
    assert_array_equal(frame.planes[0][::3, ::3], frame.picture.planes[0])


def test_overshoot_is_clipped():
    (frame,) = run(vector(7)[:1], lambda p: twice(p) * 3 - 1)
    assert_array_equal(frame.planes[0], (twice(frame.picture.planes[0]) * 3.0 - 255).clip(0, 255))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda p: None, "not NoneType"),
        (lambda p: [[0.5], [0.5, 0.5]], "not list"),
        (lambda p: 0.5, "into ()"),
        (lambda p: twice(p).astype(int), "not an array of int64"),
        (lambda p: twice(p) * 255, "their mean is"),
        (lambda p: twice(p) * np.nan, "their mean is nan"),
        (lambda p: twice(p)[4:-4, 4:-4], r"\(90, 104\) into \(172, 200\)"),
        (lambda p: p.repeat(2, 0), "times as high and as wide"),
        (lambda p: p[::2, ::2], "times as high and as wide"),
        (lambda p: np.dstack([twice(p)] * 3), r"into \(180, 208, 3\)"),
    ],
)
def test_a_wrong_result_is_explained(model, message):
    with pytest.raises(sr.ModelError, match=message):
        run(vector(7), model)


def test_the_scale_may_be_given_and_is_held_to():
    stream = VECTORS / "0007.hevc"
    assert next(fast.upscale(stream, twice, scale=2)).format.width == 208
    with pytest.raises(sr.ModelError, match="3 times as high"):
        next(fast.upscale(stream, twice, scale=3))
    with pytest.raises(hevc.InputError, match="the model's is 2"):
        fast.upscale(stream, Nearest(), scale=3)
