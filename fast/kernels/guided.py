"""The guided transfer of one picture, once it has been predicted."""

from math import isqrt

import numpy as np

from fast.kernels.bicubic import SHRUNK_BITS
from fast.kernels.blocks import cell_sums, spread
from fast.kernels.exact import exact_type, gain
from fast.kernels.upsampler import filtered_strips, phases, store_phases
from hevc.arrays import Array

TRUST_BITS = 6
_HALF_TRUST = 40 << 4 + 2 * SHRUNK_BITS


def mismatch(decoded: Array, shrunk: Array) -> Array:
    """E = L - shrink(P), in quarters of a sample value."""
    return np.asarray((decoded.astype(np.int32) << SHRUNK_BITS) - shrunk)


def trust(error: Array, is_predicted: Array, bit_depth: int) -> Array:
    """w for each cell, in 64ths."""
    error = error >> bit_depth - 8
    energy = cell_sums(error * error)
    return np.asarray((_HALF_TRUST << TRUST_BITS) // (_HALF_TRUST + energy) * is_predicted)


def blend(
    prediction: Array, base: Array, shrunk: Array, weights: Array, taps: Array, bit_depth: int
) -> Array:
    """H = U(L) + w * (P - U(shrink(P)))."""
    scale, out = isqrt(len(taps)), np.empty_like(prediction)
    dtype = exact_type(gain(taps) << bit_depth + SHRUNK_BITS + 2)
    weights = spread((weights / (1 << TRUST_BITS)).astype(dtype), 4)
    strips = filtered_strips(base, taps, dtype), filtered_strips(shrunk, taps, dtype)
    for (rows, values), (_, blurred) in zip(*strips, strict=True):
        detail = phases(prediction, rows, scale).astype(dtype, order="C").reshape(values.shape)
        detail -= np.rint(blurred, out=blurred)
        detail *= weights[rows, None]
        values += detail
        values += 0.5
        store_phases(out, rows, values.clip(0, (1 << bit_depth) - 1, out=values))
    return out
