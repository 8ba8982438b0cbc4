import numpy as np
import pytest

import sr
from sr.anr import _directions
from sr.resize import enlarge
from sr.weights_file import packaged_path
from tests.sr.planes import noise


def by_definition(plane, scale):
    """The paper's regression, one patch at a time, with the anchor search rounded as ours is."""
    with np.load(packaged_path("anr", scale)) as file:
        filters, atoms, details = (file[n].astype(float) for n in ("features", "atoms", "details"))
    padded = np.pad(plane, 5, "symmetric")
    total = np.zeros([(side + 4) * scale for side in plane.shape])
    for y, x in np.ndindex(plane.shape[0] + 2, plane.shape[1] + 2):
        features = np.tensordot(filters, padded[y : y + 9, x : x + 9])
        direction = np.rint(4000 * features / np.linalg.norm(features))
        anchor = atoms[np.abs(np.rint(4000 * atoms) @ direction).argmax()]
        nearest = np.argsort(-np.abs(atoms @ anchor))[:40]
        low = atoms[nearest].T
        code = np.linalg.solve(low.T @ low + 0.01 * np.eye(40), low.T @ features)
        patch = np.tensordot(code, details[nearest], 1)
        total[y * scale : (y + 3) * scale, x * scale : (x + 3) * scale] += patch
    return enlarge(plane, scale) + total[2 * scale : -2 * scale, 2 * scale : -2 * scale] / 9


@pytest.mark.parametrize("scale", [2, 3])
def test_it_is_the_papers_regression_on_either_path(scale, monkeypatch):
    model, plane = sr.load("anr", scale), noise(11, 14)
    expected = by_definition(plane, scale).clip(0, 1)
    np.testing.assert_allclose(model(plane), expected, atol=1e-5)
    monkeypatch.setattr("sr.anr._SORT_FROM", 0)
    monkeypatch.setattr("sr.anr._TILE", (6, 5))
    np.testing.assert_allclose(model(plane), expected, atol=1e-5)


def test_the_anchor_search_is_exact_in_float32_even_for_parallel_vectors():
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(200, 30)) * 10.0 ** rng.integers(-9, 3, (200, 1))
    directions = _directions(np.vstack([vectors, np.ones(30), np.eye(30), np.zeros(30)]))
    whole = directions.astype(np.int64)
    assert np.array_equal(directions @ directions.T, whole @ whole.T)
    np.testing.assert_allclose(np.linalg.norm(whole[:-1], axis=1), 4000, atol=3)
