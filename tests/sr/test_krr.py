import numpy as np
from scipy.ndimage import laplace
from scipy.special import softmax

import sr
from sr.resize import enlarge
from sr.weights_file import packaged_path
from tests.sr.planes import noise


def by_definition(plane):
    """Regress one patch at a time, then mix one pixel at a time."""
    arrays = dict(np.load(packaged_path("krr", 2)))
    blurred = enlarge(plane.astype(float), 2)
    band = -laplace(np.pad(blurred, 6, "edge"))[1:-1, 1:-1]
    height, width = blurred.shape
    patches = np.empty((height + 4, width + 4, 5, 5))
    for y, x in np.ndindex(height + 4, width + 4):
        patch = band[y : y + 7, x : x + 7]
        contrast = np.hypot(np.linalg.norm(patch), 4 / 255)
        distances = ((arrays["basis"] - patch / contrast) ** 2).sum(axis=(1, 2))
        kernels = np.exp(-distances / arrays["width"])
        patches[y, x] = contrast * np.tensordot(kernels, arrays["coefficients"], 1)
    for y, x in np.ndindex(height, width):
        candidates = np.array([patches[y + 4 - i, x + 4 - j, i, j] for i, j in np.ndindex(5, 5)])
        blurred[y, x] += softmax(-np.abs(arrays["confidence"] @ candidates)) @ candidates
    return blurred.clip(0, 1)


def test_it_is_the_regression_and_mixture_across_tiles(monkeypatch):
    model, plane = sr.load("krr"), noise(9, 12)
    expected = by_definition(plane)
    np.testing.assert_allclose(model(plane), expected, atol=1e-5)
    monkeypatch.setattr("sr.krr._TILE", (7, 5))
    np.testing.assert_allclose(model(plane), expected, atol=1e-5)
