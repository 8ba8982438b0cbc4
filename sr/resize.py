"""Bicubic resizing as MATLAB's `imresize` does it.

The kernel is Keys' cubic with a = -0.5, widened when shrinking so that it also removes aliases.
Samples are centred in their cells, and the plane is mirrored at its edges. Results are neither
rounded nor clipped: float64 for float64 input, otherwise float32.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_BAND = 32  # outputs per matrix product: more multiplies zeros, fewer pays for calls


class _Band(NamedTuple):
    """A run of outputs, the inputs that they depend on, and the matrix between the two."""

    outputs: slice
    inputs: slice
    matrix: NDArray[Any]
    transposed: NDArray[Any]


def cubic(distance: NDArray[Any]) -> NDArray[np.float64]:
    """Keys' cubic convolution kernel with a = -0.5."""
    x = np.abs(distance)
    near = (1.5 * x - 2.5) * x * x + 1
    far = ((-0.5 * x + 2.5) * x - 4) * x + 2
    return np.where(x <= 1, near, np.where(x < 2, far, 0.0))


def enlarge(plane: NDArray[Any], scale: int) -> NDArray[Any]:
    """Enlarge the last two axes `scale` times."""
    height, width = plane.shape[-2:]
    return _resample(plane, (height * scale, width * scale), (1 / scale, 1 / scale))


def bicubic_margin(scale: int, reach: int = 0) -> int:
    """The input samples of context for `enlarge`, then a filter that looks `reach` outputs far."""
    return 1 - (1 - 2 * reach - scale) // (2 * scale)


def shrink(plane: NDArray[Any], scale: int) -> NDArray[Any]:
    """Shrink the last two axes `scale` times. A size that does not divide is rounded up."""
    height, width = plane.shape[-2:]
    return _resample(plane, (-(-height // scale), -(-width // scale)), (scale, scale))


def resize(plane: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    """Resize the last two axes to `shape`."""
    height, width = plane.shape[-2:]
    return _resample(plane, shape, (height / shape[0], width / shape[1]))


def _resample(
    plane: NDArray[Any], shape: tuple[int, int], steps: tuple[float, float]
) -> NDArray[Any]:
    dtype = "float64" if plane.dtype == np.float64 else "float32"
    plane = plane.astype(dtype, copy=False)
    down = _bands(plane.shape[-2], shape[0], steps[0], dtype)
    across = _bands(plane.shape[-1], shape[1], steps[1], dtype)
    # Filtering across strides through memory, so it gets the plane with fewer rows.
    if shape[0] > plane.shape[-2]:
        return _filter_down(_filter_across(plane, across), down)
    return _filter_across(_filter_down(plane, down), across)


def _filter_down(plane: NDArray[Any], bands: tuple[_Band, ...]) -> NDArray[Any]:
    result = np.empty((*plane.shape[:-2], bands[-1].outputs.stop, plane.shape[-1]), plane.dtype)
    for band in bands:
        np.matmul(band.matrix, plane[..., band.inputs, :], out=result[..., band.outputs, :])
    return result


def _filter_across(plane: NDArray[Any], bands: tuple[_Band, ...]) -> NDArray[Any]:
    result = np.empty((*plane.shape[:-1], bands[-1].outputs.stop), plane.dtype)
    for band in bands:
        np.matmul(plane[..., band.inputs], band.transposed, out=result[..., band.outputs])
    return result


@lru_cache(maxsize=512)
def _bands(size: int, new_size: int, step: float, dtype: str) -> tuple[_Band, ...]:
    """The resampling matrix of one axis, cut into the dense pieces along its diagonal."""
    stretch = max(step, 1.0)
    centres = (np.arange(new_size)[:, None] + 0.5) * step - 0.5
    taps = np.floor(centres - 2 * stretch).astype(int) + np.arange(1, int(4 * stretch) + 2)
    weights = cubic((centres - taps) / stretch)
    weights /= weights.sum(axis=1, keepdims=True)
    taps %= 2 * size
    taps = np.minimum(taps, 2 * size - 1 - taps)
    bands = []
    for start in range(0, new_size, _BAND):
        outputs = slice(start, min(start + _BAND, new_size))
        first, last = int(taps[outputs].min()), int(taps[outputs].max())
        matrix = np.zeros((outputs.stop - start, last + 1 - first))
        rows = np.arange(len(matrix))[:, None]
        np.add.at(matrix, (rows, taps[outputs] - first), weights[outputs])
        inputs = slice(first, last + 1)
        bands.append(_Band(outputs, inputs, matrix.astype(dtype), matrix.T.astype(dtype, "C")))
    return tuple(bands)
