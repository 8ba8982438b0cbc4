import numpy as np
import pytest

from fast.evaluation import metrics


@pytest.mark.parametrize(
    ("bit_depth", "ssim", "psnr"),
    [(8, 0.970621601436944, 22.702358971490693), (10, 0.9711223084559337, 22.87802841145044)],
)
@pytest.mark.parametrize("strip", [64, 5])
def test_values_of_scikit_image(bit_depth, ssim, psnr, strip, monkeypatch):
    """From version 0.26, with gaussian_weights, sigma=1.5 and use_sample_covariance=False."""
    monkeypatch.setattr(metrics, "_STRIP", strip)
    y, x = np.mgrid[:37, :53]
    base = (3 * x * x + 5 * y * y + x * y) % 200 + 20
    gain, dtype = (1, np.uint8) if bit_depth == 8 else (4, np.uint16)
    truth = (base * gain).astype(dtype)
    plane = ((base + (7 * x + 13 * y) % 31 - 15) * gain * 7 // 8).astype(dtype)
    assert metrics.ssim(plane, truth, bit_depth) == pytest.approx(ssim, abs=1e-6)
    assert metrics.psnr(plane, truth, bit_depth) == pytest.approx(psnr, abs=1e-6)


def test_flat_planes_leave_only_the_luminance_term():
    plane, truth = np.full((20, 20), 250, np.uint8), np.full((20, 20), 200, np.uint8)
    c1 = 2.55**2
    expected = (2 * 250 * 200 + c1) / (250**2 + 200**2 + c1)
    assert metrics.ssim(plane, truth, 8) == pytest.approx(expected, abs=1e-4)


def test_equal_planes_have_finite_scores():
    plane = np.arange(256, dtype=np.uint8).reshape(16, 16)
    assert metrics.psnr(plane, plane, 8) == 100
    assert metrics.ssim(plane, plane, 8) == pytest.approx(1)
