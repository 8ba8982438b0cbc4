"""U, the linear upsampler: a square of taps for each phase of the enlarged picture."""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from fast.kernels.bicubic import SHRUNK_BITS, mirror_edges
from fast.kernels.exact import exact_type, gain
from hevc.arrays import Array, sample_type
from sr.tiles import spans, strided

SIDE = 5
TAP_BITS = 9  # the taps of a phase add up to 2 to this power
_STRIP = 1 << 13  # small-plane samples: a strip, with its temporaries, stays in the L2 cache


def upsample(plane: Array, taps: Array, bit_depth: int) -> Array:
    """U(L), rounded and clipped. `taps` is (phases, SIDE * SIDE), both in raster order."""
    scale = isqrt(len(taps))
    out = np.empty((plane.shape[0] * scale, plane.shape[1] * scale), sample_type(bit_depth))
    dtype = exact_type(gain(taps) << bit_depth + 1)
    for rows, values in filtered_strips(plane.astype(np.int32) << SHRUNK_BITS, taps, dtype):
        values += 0.5
        store_phases(out, rows, values.clip(0, (1 << bit_depth) - 1, out=values))
    return out


def filtered_strips(quarters: Array, taps: Array, dtype: type) -> Iterator[tuple[slice, Array]]:
    """U of a plane given in quarters of a sample value, unrounded, as (rows, phases, columns).

    Each row is stored SIDE times, shifted, so that the samples under the filter are one matrix.
    """
    height, width = quarters.shape
    padded = mirror_edges(quarters.astype(dtype), SIDE // 2)
    shifted = strided(padded, (len(padded), SIDE, width), (padded.shape[1], 1, 1))
    matrix = (taps / (1 << TAP_BITS + SHRUNK_BITS)).astype(dtype)
    for rows in spans(height, max(8, _STRIP // width)):
        stack = shifted[rows.start : rows.stop + SIDE - 1].copy()
        shape = (rows.stop - rows.start, SIDE * SIDE, width)
        yield rows, matrix @ strided(stack, shape, (SIDE * width, width, 1))


def phases(plane: Array, rows: slice, scale: int) -> Array:
    """A view of the enlarged `rows` as (rows, phase down, phase across, columns)."""
    strip = plane[rows.start * scale : rows.stop * scale]
    return strip.reshape(len(strip) // scale, scale, -1, scale).swapaxes(2, 3)


def store_phases(out: Array, rows: slice, values: Array) -> None:
    """Interleave (rows, phases, columns) into an enlarged plane."""
    scale = isqrt(values.shape[1])
    samples = values.astype(out.dtype).reshape(len(values), scale, scale, -1)
    target = phases(out, rows, scale)
    for across in range(scale):  # one assignment would run along the shortest axis
        target[:, :, across] = samples[:, :, across]
