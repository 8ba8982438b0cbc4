"""PSNR on a set of images, by the protocol of the SR literature."""

import math
import os

import numpy as np

from sr.errors import ModelError
from sr.images import list_images, read_luma
from sr.model import Array, Model
from sr.resize import shrink


def read_test_set(folder: str | os.PathLike[str], scale: int) -> dict[str, Array]:
    """Each image's luma by its file name, cut to a multiple of `scale`."""
    planes = {}
    for path in list_images(folder):
        luma = read_luma(path)
        height, width = (side - side % scale for side in luma.shape)
        if min(height, width) <= 2 * scale:
            raise ModelError(f"{path} is too small to score at scale {scale}")
        planes[path.name] = luma[:height, :width]
    return planes


def score(model: Model, truth: Array) -> float:
    """Shrink, enlarge, round to 8 bits and compare, without a border of `scale` pixels."""
    border = model.scale
    error = np.rint(model(shrink(truth, model.scale)) * 255) - np.rint(truth * 255)
    mean_square = float(np.mean(error[border:-border, border:-border] ** 2, dtype=np.float64))
    return 10 * math.log10(255**2 / mean_square) if mean_square else math.inf
