"""What holds for every packaged method."""

import functools
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import sr
from sr.scoring import score
from tests.sr.planes import crop_error, noise, shapes

load = functools.cache(sr.load)
learned = pytest.mark.parametrize("name", ["srcnn", "anr", "krr"])
every_method = pytest.mark.parametrize("name", ["bicubic", "srcnn", "anr", "krr"])
every_scale = pytest.mark.parametrize("scale", [2, 3, 4])


@every_method
@every_scale
def test_a_crop_with_its_margin_equals_the_whole_picture(name, scale):
    model = load(name, scale)
    assert crop_error(model, noise(29, 31), model.margin) < 1e-5


@every_method
def test_no_smaller_margin_would_do(name):
    model = load(name, 2)
    assert crop_error(model, noise(29, 31), model.margin - 1) > 1e-5


@every_method
@every_scale
def test_any_size_works_and_flat_stays_flat(name, scale):
    model = load(name, scale)
    assert (model.name, model.scale) == (name, scale)
    for height, width in ((1, 1), (1, 7), (5, 1), (2, 3)):
        for level in (0, 90, 255):
            result = model(np.full((height, width), level, np.uint8))
            assert result.dtype == np.uint8
            assert np.array_equal(result, np.full((height * scale, width * scale), level))


@learned
@every_scale
def test_it_beats_bicubic_on_sharp_edges(name, scale):
    truth = shapes(96)
    assert score(load(name, scale), truth) > score(load("bicubic", scale), truth) + 1


@every_method
def test_floats_are_clipped_and_uint8_is_their_rounding(name):
    levels = np.where(noise(12, 9) > 0.5, 255, 0).astype(np.uint8)
    levels.flags.writeable = False
    floats = load(name, 2)(np.asfortranarray(levels / 255))
    assert (floats.dtype, floats.min(), floats.max()) == (np.float32, 0, 1)
    assert np.abs(load(name, 2)(levels) - floats * 255).max() < 0.501


@learned
def test_memory_beyond_the_planes_does_not_grow_with_the_picture(name, monkeypatch):
    monkeypatch.setattr(f"sr.{name}._TILE", (32, 32))
    model, plane = load(name, 2), noise(128, 192)
    tracemalloc.start()
    result = model(plane)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * result.nbytes + 2e6


@every_method
def test_a_model_can_go_to_another_process(name):
    model, plane = load(name, 2), noise(6, 6)
    assert np.array_equal(pickle.loads(pickle.dumps(model))(plane), model(plane))


@pytest.mark.parametrize(
    ("plane", "message"),
    [
        (np.zeros((4, 4, 3)), "shape"),
        (np.zeros((0, 4)), "shape"),
        (np.zeros((4, 4), np.uint16), "not uint16"),
    ],
)
def test_what_is_no_plane_is_refused(plane, message):
    with pytest.raises(sr.ModelError, match=message):
        load("bicubic")(plane)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("lanczos",), "choose from srcnn"),
        (("bicubic", 1), "at least 2"),
        (("bicubic", 2.5), "whole number"),
        (("bicubic", 2, "x.npz"), "takes no weights"),
        (("anr", 5), "scales 2, 3 and 4"),
        (("onnx",), "needs the model's file"),
    ],
)
def test_wrong_requests_are_refused(arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.load(*arguments)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(sr.ModelError, match=r'pip install "\.\[onnx\]"'):
        sr.load("onnx", 2, "model.onnx")


def test_loading_imports_nothing_heavy():
    code = "import sys, sr; sr.load('srcnn'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sr.srcnn" in modules
    assert not {"scipy", "PIL", "onnxruntime", "hevc"} & set(modules)
