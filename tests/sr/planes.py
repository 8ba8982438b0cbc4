"""Test pictures, and two measures of a model."""

import numpy as np
from PIL import Image, ImageDraw

from sr.resize import shrink
from sr.scoring import read_test_set, score


def noise(height, width, seed=0):
    return np.random.default_rng(seed).uniform(0.25, 0.75, (height, width)).astype(np.float32)


def shapes(side, seed=0):
    """Grey discs and triangles with sharp, antialiased edges, in 8-bit levels divided by 255."""
    rng = np.random.default_rng(seed)
    image = Image.new("L", (4 * side, 4 * side), 128)
    draw = ImageDraw.Draw(image)
    for _ in range(12):
        x, y, size = rng.integers(4 * side, size=3).tolist()
        draw.ellipse((x, y, x + size // 2, y + size // 2), int(rng.integers(30, 225)))
        draw.polygon(rng.integers(4 * side, size=6).tolist(), int(rng.integers(30, 225)))
    return np.rint(shrink(np.asarray(image), 4)) / np.float32(255)


def mean_score(model, folder):
    return np.mean([score(model, truth) for truth in read_test_set(folder, model.scale).values()])


def crop_error(model, plane, margin):
    """The most by which a block computed from its crop differs from the whole picture's block."""
    whole, scale = model(plane), model.scale
    height, width = plane.shape
    corners = [(0, 0), (1, 2), (13, 14), (14, 11), (height - 6, 3), (height - 4, width - 4)]
    worst = 0.0
    for y, x in corners:
        top, left = max(y - margin, 0), max(x - margin, 0)
        crop = model(plane[top : y + 4 + margin, left : x + 4 + margin])
        block = crop[(y - top) * scale :, (x - left) * scale :][: 4 * scale, : 4 * scale]
        expected = whole[y * scale :, x * scale :][: 4 * scale, : 4 * scale]
        worst = max(worst, np.abs(block - expected).max())
    return worst
