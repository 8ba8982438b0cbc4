"""The guided transfer of one picture, once motion has predicted it.

    E = L - shrink(P)                  what the prediction gets wrong where the truth is known
    T = P + V(k * E)                   the prediction, corrected
    H = T + d * (U(L) - T)             d = 1 - w is the distrust

The helpers take strips with a rim of context and flatten them, so that a neighbour is a shift
along one long axis. Each uses up some of the rim, and leaves meaningless values at the rows' ends.
"""

from functools import cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from fast.kernels.bicubic import SHRUNK_BITS, mirror_edges, shrink
from fast.kernels.exact import exact_type, gain, quantise
from fast.kernels.upsampler import (
    REACH,
    TAP_BITS,
    filtered,
    flat_strip,
    load_phases,
    store_phases,
    strips,
)
from hevc.arrays import Array
from sr.tiles import strided

DISTRUST_BITS = 5
CORRECTION_BITS = TAP_BITS - SHRUNK_BITS  # so V(E) has the precision of U(L)

# These are energies: sums of squares over 3x3 samples, with E in quarters of an 8-bit value.
NOISE = 256  # a mismatch this small is as likely the fault of L as of P
FLAT_DOUBT, FLAT_TRUST = 192, 96  # they decide where there is neither mismatch nor detail
MAX_ENERGY = (1 << 24 - DISTRUST_BITS) - FLAT_DOUBT


class Blend(NamedTuple):
    luma: Array  # H
    distrust: Array  # d for each decoded sample, in 32nds


def mismatch(decoded: Array, prediction: Array, bit_depth: int) -> Array:
    """E = L - shrink(P), in quarters of a sample value."""
    shrunk = shrink(prediction, len(prediction) // len(decoded), bit_depth)
    quarters = np.left_shift(decoded, SHRUNK_BITS, dtype=shrunk.dtype)
    return np.subtract(quarters, shrunk, out=shrunk)


@cache
def correction_taps(scale: int) -> Array:
    """V, 3x3 taps for each phase: a parabola whose mean over each of three cells is its sample."""
    position = (np.arange(scale) + 0.5) / scale - 0.5
    bend = (position**2 - np.mean(position**2)) / 2
    one_axis = np.stack([bend - position / 2, 1 - 2 * bend, bend + position / 2], axis=1)
    return quantise(np.kron(one_axis, one_axis), CORRECTION_BITS)


def blend(decoded: Array, prediction: Array, error: Array, taps: Array, bit_depth: int) -> Blend:
    """H from L, P, E and the taps of U."""
    scale, width = isqrt(len(taps)), decoded.shape[1]
    stride, correction = width + 2 * REACH, correction_taps(scale)
    # In 2^-13ths no term exceeds |U(L)| + |P| + |V(E)|, and |E| is below 1.5 times the range.
    gains = gain(taps) + (1 << TAP_BITS) + 6 * gain(correction)
    dtype = exact_type(gains << bit_depth + DISTRUST_BITS)
    u, v = ((matrix / (1 << TAP_BITS)).astype(dtype) for matrix in (taps, correction))
    result = Blend(np.empty_like(prediction), np.empty(decoded.shape, np.uint8))
    planes = mirror_edges(decoded, REACH), mirror_edges(error, REACH)
    for rows in strips(decoded.shape, scale):
        small, wrong = (flat_strip(plane, rows, dtype) for plane in planes)
        energy = _energy(wrong, stride, bit_depth)
        np.minimum(energy, MAX_ENERGY, out=energy)
        detail = _energy(_laplacian(small, stride), stride, bit_depth)
        distrust = _distrust(_inner(energy, stride), detail)
        distrust = strided(distrust, (rows.stop - rows.start, 1, width), (stride, 0, 1))
        result.distrust[rows] = distrust[:, 0]
        _discount_noise(_inner(wrong, stride), energy)

        corrected = load_phases(prediction, rows, scale, dtype)
        corrected += filtered(_inner(wrong, stride), stride, v, width)
        values = filtered(small, stride, u, width)
        values -= corrected
        values *= distrust * (1 / (1 << DISTRUST_BITS))
        values += corrected
        store_phases(result.luma, rows, values, bit_depth)
    return result


def _inner(flat: Array, stride: int) -> Array:
    """A view without the outermost samples of the rim."""
    return flat[stride + 1 : -stride - 1]


def _laplacian(flat: Array, stride: int) -> Array:
    total = _inner(flat, stride) * -4
    for start in (1, stride, stride + 2, 2 * stride + 1):
        total += flat[start : start + len(total)]
    return total


def _energy(flat: Array, stride: int, bit_depth: int) -> Array:
    """The sum of squares over each 3x3 window, of values reduced to 8 bits.

    A Laplacian is at most 1020, and 9 * 1020^2 < 2^24. Larger sums of E are capped anyway.
    """
    if bit_depth > 8:
        flat = np.floor(flat * 0.5 ** (bit_depth - 8))
    squares = np.square(flat)
    columns = squares[: -2 * stride] + squares[stride:-stride]
    columns += squares[2 * stride :]
    total: Array = columns[:-2] + columns[1:-1]
    total += columns[2:]
    return total


def _distrust(energy: Array, detail: Array) -> Array:
    """d in 32nds: the share of doubt, against the detail that the prediction could add.

    A quotient whose numerator is at most 2^24 never rounds up to a whole number in float32.
    """
    doubt: Array = energy + FLAT_DOUBT
    detail += doubt
    detail += FLAT_TRUST
    doubt *= 1 << DISTRUST_BITS
    doubt /= detail
    return np.floor(doubt, out=doubt)


def _discount_noise(error: Array, energy: Array) -> None:
    """E becomes k * E, with k = energy / (energy + NOISE), in place."""
    noise = error * NOISE
    noise /= energy + NOISE
    error -= np.trunc(noise, out=noise)
