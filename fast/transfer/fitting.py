"""Fitting U, the linear part of whichever SR is in use, by least squares.

This is the one step in floating point. Its result is integer taps, and the rest follows from them.
"""

import numpy as np

from fast.kernels.bicubic import ENLARGE_BITS, enlarging_taps
from fast.kernels.exact import quantise
from fast.kernels.upsampler import SIDE, TAP_BITS
from hevc.arrays import Array, windows

_EXAMPLES = 1 << 13  # hundreds for each tap
_PULL = 64.0  # towards bicubic, in squared 8-bit values: it decides what the examples leave open


class UpsamplerFit:
    """`taps` starts as bicubic. Each SR picture refits it, with half the weight on those before."""

    def __init__(self, scale: int) -> None:
        self._scale = scale
        one_axis = np.pad(enlarging_taps(scale), ((0, 0), (SIDE // 2 - 2,) * 2))
        self._bicubic = np.kron(one_axis, one_axis) / (1 << 2 * ENLARGE_BITS)
        self._moments = np.zeros((SIDE * SIDE, SIDE * SIDE + scale * scale))
        self.taps = quantise(self._bicubic, TAP_BITS)

    def add(self, small: Array, large: Array, bit_depth: int) -> None:
        """Learn from a plane and its super-resolved self."""
        if min(small.shape) < SIDE:
            return
        count = SIDE * SIDE
        examples = self._examples(small, large)
        self._moments /= 2
        self._moments += examples[:, :count].T @ examples / 4 ** (bit_depth - 8)
        gram, targets = np.hsplit(self._moments, [count])
        weights = np.linalg.solve(gram + _PULL * np.eye(count), targets + _PULL * self._bicubic.T).T
        weights[:, count // 2] += 1 - weights.sum(axis=1)
        self.taps = quantise(weights, TAP_BITS)

    def _examples(self, small: Array, large: Array) -> Array:
        """Rows of a window and its phases, less the window's centre: so the taps add up to 1."""
        scale, inputs = self._scale, windows(small, SIDE, SIDE)
        height, width = inputs.shape[:2]
        # An odd step meets every column of the coding grid.
        y, x = np.divmod(np.arange(0, height * width, height * width // _EXAMPLES | 1), width)
        outputs = windows(large, scale, scale)[(y + SIDE // 2) * scale, (x + SIDE // 2) * scale]
        parts = [part.reshape(len(y), -1) for part in (inputs[y, x], outputs)]
        examples = np.concatenate(parts, axis=1).astype(np.float64)
        examples -= examples[:, SIDE * SIDE // 2, None].copy()
        return examples
