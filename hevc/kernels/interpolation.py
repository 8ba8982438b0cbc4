"""8.5.3.3.3 Fractional sample interpolation process.

Filtering a block's rows is a product with a banded matrix, and so is filtering its columns. The
filter of a whole-sample position is the single tap 64, which makes the standard's four cases one.
"""

from functools import cache

import numpy as np

from hevc.arrays import Array

LUMA_TAPS, CHROMA_TAPS = 8, 4
FILTERS = {  # by the number of taps, then by quarter (luma) or eighth (chroma) of a sample
    LUMA_TAPS: (
        (0, 0, 0, 64, 0, 0, 0, 0),
        (-1, 4, -10, 58, 17, -5, 1, 0),
        (-1, 4, -11, 40, 40, -11, 4, -1),
        (0, 1, -5, 17, 58, -10, 4, -1),
    ),
    CHROMA_TAPS: (
        (0, 64, 0, 0),
        (-2, 58, 10, -2),
        (-4, 54, 16, -2),
        (-6, 46, 28, -4),
        (-4, 36, 36, -4),
        (-4, 28, 46, -6),
        (-2, 16, 54, -4),
        (-2, 10, 58, -2),
    ),
}


def extra_precision(bit_depth: int) -> int:
    """How many bits predSamplesLX have below the sample's own: shift3 here, shift1 in weighting."""
    return max(2, 14 - bit_depth)


def interpolate(windows: Array, x_frac: Array, y_frac: Array, taps: int, bit_depth: int) -> Array:
    """8.5.3.3.3 Fractional sample interpolation process: predSamplesLX, as int32.

    `windows` is (blocks, planes, height + taps - 1, width + taps - 1) reference samples, starting
    taps / 2 - 1 samples above and to the left of each block.

    A filter's taps add up to at most 112 in size. Up to 12 bits the first pass leaves at most
    2^8 * 112, so sums stay below 2^8 * 112^2 < 2^24 and float32 is exact. Deeper needs float64.
    """
    blocks, planes, rows, columns = windows.shape
    height, width = rows - taps + 1, columns - taps + 1
    precise = bit_depth > 12
    shift1 = min(4, bit_depth - 8)
    samples = windows.reshape(blocks, -1, columns).astype(np.float64 if precise else np.float32)
    across = samples @ _banded(taps, width, shift1, precise, transposed=True).take(x_frac, axis=0)
    if shift1:
        np.floor(across, out=across)
    down = _banded(taps, height, 0, precise, transposed=False).take(y_frac, axis=0)
    filtered: Array = (down[:, None] @ across.reshape(blocks, planes, rows, width)).astype(np.int32)
    filtered >>= 6
    return filtered


@cache
def _banded(taps: int, size: int, shift: int, precise: bool, transposed: bool) -> Array:
    """For each fraction, the matrix that has its filter in row i from column i on."""
    filters = np.array(FILTERS[taps]) / (1 << shift)
    matrices = np.zeros(
        (len(filters), size, size + taps - 1), np.float64 if precise else np.float32
    )
    for i in range(size):
        matrices[:, i, i : i + taps] = filters
    return matrices.transpose(0, 2, 1).copy() if transposed else matrices
