"""docs/fast-arithmetic.md in 64-bit integers, with no thought of speed, and planes to try it on."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hevc.arrays import sample_type

DEPTHS = (8, 10, 12, 16)
SCALES = (2, 3, 4)
KINDS = ("noise", "extremes", "smooth")


def plane(kind, shape, bit_depth, seed=0):
    """`extremes` has only 0 and the peak, in runs that line up with a filter's signs here and there."""
    rng, peak = np.random.default_rng(seed), (1 << bit_depth) - 1
    if kind == "noise":
        values = rng.integers(0, peak + 1, shape)
    elif kind == "extremes":
        down, across = (rng.integers(0, 2, side).repeat(rng.integers(1, 5, side)) for side in shape)
        values = (down[: shape[0], None] ^ across[: shape[1]]) * peak
    else:
        y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
        values = (np.sin(9 * x * y) * 0.4 + 0.5 + rng.random(shape) / 128) * peak
    return values.astype(sample_type(bit_depth))


def around(values, reach):
    """The window about each sample of a mirrored plane."""
    padded = np.pad(values.astype(np.int64), reach, "symmetric")
    return sliding_window_view(padded, (2 * reach + 1,) * 2)


def polyphase(values, taps):
    """Unrounded sums. `taps` is (phases, side * side)."""
    scale, side = (int(np.sqrt(count)) for count in taps.shape)
    filters = taps.astype(np.int64).reshape(scale, scale, side, side)
    sums = np.einsum("yxij,pqij->ypxq", around(values, side // 2), filters)
    return sums.reshape(len(values) * scale, -1)


def rounded(sums, bits):
    return (sums + (1 << bits - 1)) >> bits


def clipped(values, bit_depth):
    return values.clip(0, (1 << bit_depth) - 1)


def bicubic(values, down, across=None):
    return rounded(polyphase(values, np.kron(down, down if across is None else across)), 14)


def shrink(values, taps, scale):
    padded = np.pad(values.astype(np.int64), 2 * scale, "symmetric")
    flat = sliding_window_view(padded, 5 * scale, axis=0)[::scale] @ taps >> 4
    return rounded(sliding_window_view(flat, 5 * scale, axis=1)[:, ::scale] @ taps, 10)


def laplacian(values):
    return (around(values, 1) * [[0, 1, 0], [1, -4, 1], [0, 1, 0]]).sum(axis=(2, 3))


def blend(decoded, prediction, error, u, v, bit_depth):
    """H and d."""

    def energy(values):
        return around((values >> bit_depth - 8) ** 2, 1).sum(axis=(2, 3))

    error, scale = error.astype(np.int64), len(prediction) // len(decoded)
    mismatch = np.minimum(energy(error), 2**19 - 192)
    distrust = 32 * (mismatch + 192) // (mismatch + 288 + energy(laplacian(decoded)))
    kept = error - np.sign(error) * (256 * abs(error) // (mismatch + 256))
    corrected = 256 * prediction.astype(np.int64) + polyphase(kept, v)
    d = distrust.repeat(scale, 0).repeat(scale, 1)
    return clipped(
        rounded((32 - d) * corrected + d * polyphase(decoded, u), 13), bit_depth
    ), distrust
