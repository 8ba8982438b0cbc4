import math

import numpy as np
import pytest
from PIL import Image

import sr
from sr.scoring import score
from tests.sr.planes import mean_score

# Published PSNR in dB on Set5, at scales 2, 3 and 4.
SET5 = {
    "bicubic": (33.66, 30.39, 28.42),
    "anr": (35.82, 31.88, 29.67),
    "krr": (36.24, 32.30, 30.07),
    "srcnn-9-1-5": (36.34, 32.39, 30.08),
    "srcnn-9-5-5": (36.66, 32.75, 30.48),
}
every_scale = pytest.mark.parametrize("scale", [2, 3, 4])


class Flat(sr.Model):
    """Level 101 inside a black border."""

    def _upscale(self, plane):
        return np.pad(np.full([2 * side - 4 for side in plane.shape], 101.4 / 255, np.float32), 2)


def test_the_output_is_rounded_and_its_border_is_left_out():
    model = Flat("flat", 2, 0)
    assert score(model, np.full((8, 8), 100 / 255)) == pytest.approx(20 * math.log10(255))
    assert score(model, np.full((8, 8), 101 / 255)) == math.inf


def test_an_image_that_is_all_border_is_refused(tmp_path):
    Image.new("L", (40, 5)).save(tmp_path / "strip.png")
    with pytest.raises(sr.ModelError, match="too small"):
        mean_score(sr.load("bicubic"), tmp_path)


@every_scale
def test_bicubic_gives_the_published_figures(scale, shared):
    model, set14 = sr.load("bicubic", scale), (30.23, 27.54, 26.00)
    figures = [mean_score(model, shared / "sr" / name) for name in ("Set5", "Set14")]
    assert figures == pytest.approx([SET5["bicubic"][scale - 2], set14[scale - 2]], abs=0.01)


@every_scale
@pytest.mark.parametrize("network", ["srcnn-9-1-5", "srcnn-9-5-5"])
def test_the_authors_weights_give_the_published_figures(network, scale, shared):
    model = sr.load("srcnn", scale, shared / "sr" / network / f"x{scale}.mat")
    assert mean_score(model, shared / "sr/Set5") == pytest.approx(
        SET5[network][scale - 2], abs=0.01
    )


@every_scale
@pytest.mark.parametrize(
    ("name", "row"), [("srcnn", "srcnn-9-1-5"), ("anr", "anr"), ("krr", "krr")]
)
def test_our_weights_reach_the_published_figures(name, row, scale, shared):
    assert mean_score(sr.load(name, scale), shared / "sr/Set5") > SET5[row][scale - 2] - 0.1
