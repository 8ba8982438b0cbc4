"""Linear upsamplers: a square of taps for each phase of the enlarged picture.

Taps are (phases, side * side), both in raster order. Work goes strip by strip, and an enlarged
strip is held as (rows, phases, columns), so that every operation runs along a whole row.
"""

from math import isqrt

import numpy as np

from fast.kernels.bicubic import mirror_edges
from fast.kernels.exact import exact_type, gain
from hevc.arrays import Array, clip
from sr.tiles import spans, strided

SIDE = 5  # of U
REACH = SIDE // 2
TAP_BITS = 8  # the taps of each phase of U add up to 2 to this power
_STRIP = 1 << 15  # enlarged samples: a strip, with its temporaries, stays in the L2 cache


def upsample(plane: Array, taps: Array, bit_depth: int) -> Array:
    """U(L), rounded and clipped."""
    scale, dtype = isqrt(len(taps)), exact_type(2 * gain(taps) << bit_depth)
    out = np.empty((plane.shape[0] * scale, plane.shape[1] * scale), plane.dtype)
    padded, matrix = mirror_edges(plane, REACH), (taps / (1 << TAP_BITS)).astype(dtype)
    for rows in strips(plane.shape, scale):
        values = filtered(flat_strip(padded, rows, dtype), padded.shape[1], matrix, plane.shape[1])
        store_phases(out, rows, values, bit_depth)
    return out


def strips(shape: tuple[int, ...], scale: int) -> list[slice]:
    """The rows of each strip of a small plane."""
    return spans(shape[0], max(12, _STRIP // (shape[1] * scale * scale)))


def flat_strip(padded: Array, rows: slice, dtype: type) -> Array:
    """Some rows of a plane whose edges are mirrored by REACH, and their rim, end to end."""
    return padded[rows.start : rows.stop + 2 * REACH].astype(dtype).ravel()


def filtered(strip: Array, stride: int, matrix: Array, width: int) -> Array:
    """Apply each phase's filter to the first `width` windows in each row of a flat strip.

    Each row is stored several times, shifted, so that the samples under the filter are a matrix.
    """
    side, rows = isqrt(matrix.shape[1]), -(-len(strip) // stride)
    shifted = strided(strip, (rows, side, width), (stride, 1, 1)).copy()
    stacked = strided(shifted, (rows - side + 1, side * side, width), (side * width, width, 1))
    return np.asarray(matrix @ stacked)


def load_phases(plane: Array, rows: slice, scale: int, dtype: type) -> Array:
    """The strip of an enlarged plane that belongs to the small plane's `rows`."""
    phases = _phases(plane, rows, scale).astype(dtype, order="C")
    return phases.reshape(len(phases), scale * scale, -1)


def store_phases(out: Array, rows: slice, values: Array, bit_depth: int) -> None:
    """Round and clip a strip, which is overwritten, and put it in its place."""
    scale = isqrt(values.shape[1])
    values += 0.5
    samples = clip(values, 0, (1 << bit_depth) - 1).astype(out.dtype)
    source, target = samples.reshape(len(values), scale, scale, -1), _phases(out, rows, scale)
    for across in range(scale):  # one assignment would run along the shortest axis
        target[:, :, across] = source[:, :, across]


def _phases(plane: Array, rows: slice, scale: int) -> Array:
    strip = plane[rows.start * scale : rows.stop * scale]
    return strip.reshape(len(strip) // scale, scale, -1, scale).swapaxes(2, 3)
