"""Training of SRCNN 9-1-5 by back-propagation of the squared error.

Two changes of variables make it converge in minutes. Both fold back into the plain network:
the first layer sees whitened patches without their mean, and one channel of each hidden layer is
set aside to carry the input through, so that the others learn only what bicubic lacks.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sr.model import Array
from sr.resize import enlarge
from sr.training.examples import Example, Steps, orient
from sr.training.optimiser import Optimiser, learning_rate

_PEAK_RATE = 4e-3
_CHANNELS = (63, 31)  # that learn; the network has one more of each
_FIRST, _LAST = 9, 5  # filter sizes
_CONTEXT = _FIRST // 2 + _LAST // 2
_PATCH = 16  # side of the part of a crop that is scored
_BATCH = 16
_GAIN = 16  # brings the missing detail to about unit size
_NOISE = (2 / 255) ** 2  # whitening does not amplify what is weaker than this


class Crops:
    """Random crops, each in a random orientation. Batches are laid out (row, column, crop)."""

    def __init__(self, examples: Sequence[Example], scale: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pairs = []
        for low, truth in examples:
            blurred = enlarge(low, scale)
            padding = ((0, 0), (_CONTEXT, _CONTEXT), (_CONTEXT, _CONTEXT))
            self._pairs.append(np.pad([blurred, (truth - blurred) * _GAIN], padding, "edge"))
        self._positions = np.array([example.truth.shape for example in examples]) - _PATCH + 1
        self._shares = self._positions.prod(axis=1) / self._positions.prod(axis=1).sum()

    def draw(self, count: int) -> tuple[Array, Array]:
        """Bicubic crops with their context, and the detail that their middles lack."""
        side = _PATCH + 2 * _CONTEXT
        chosen = self._rng.choice(len(self._pairs), count, p=self._shares)
        corners = self._rng.integers(self._positions[chosen]).tolist()
        orientations = self._rng.integers(8, size=count).tolist()
        batch = np.empty((2, side, side, count), np.float32)
        for index, (y, x) in enumerate(corners):
            crop = self._pairs[chosen[index]][:, y : y + side, x : x + side]
            batch[..., index] = orient(crop, orientations[index])
        return batch[0], batch[1, _CONTEXT:-_CONTEXT, _CONTEXT:-_CONTEXT]


def train_srcnn(
    examples: Sequence[Example], scale: int, rng: np.random.Generator, steps: Steps
) -> dict[str, Array]:
    """The arrays of a weights file."""
    crops = Crops(examples, scale, rng)
    whitening = _whitening(_patches(crops.draw(512)[0], _FIRST))
    # Each matrix has its biases in a last column.
    shapes = ((_CHANNELS[0], _FIRST**2), (_CHANNELS[1], _CHANNELS[0]), (_LAST**2, _CHANNELS[1]))
    layers = [
        np.pad(rng.normal(0, gain / np.sqrt(shape[1]), shape), ((0, 0), (0, 1))).astype(np.float32)
        for shape, gain in zip(shapes, (1, 1.4, 0.01), strict=True)
    ]
    optimisers = [Optimiser(layer) for layer in layers]
    for step in steps:
        slopes = gradients([layers[0] @ whitening, *layers[1:]], *crops.draw(_BATCH))
        slopes[0] = slopes[0] @ whitening.T
        for optimiser, slope in zip(optimisers, slopes, strict=True):
            optimiser.step(slope, learning_rate(step, len(steps), _PEAK_RATE))
    return plain_network([layers[0] @ whitening, *layers[1:]])


def _patches(batch: Array, size: int) -> Array:
    """A column for each size x size patch, with a 1 below it for the bias."""
    windows = sliding_window_view(batch, (size, size), axis=(0, 1)).transpose(3, 4, 0, 1, 2)
    columns = np.empty((size * size + 1, windows[0, 0].size), np.float32)
    columns[:-1].reshape(windows.shape)[...] = windows
    columns[-1] = 1
    return columns


def _whitening(patches: Array) -> Array:
    """The matrix that removes a patch's mean, decorrelates the rest and keeps the bias input."""
    taps = len(patches) - 1
    centring = np.eye(taps) - 1 / taps
    variances, axes = np.linalg.eigh(centring @ np.cov(patches[:-1]) @ centring)
    matrix = np.eye(taps + 1, dtype=np.float32)
    matrix[:-1, :-1] = (axes / np.sqrt(variances + _NOISE)) @ axes.T @ centring
    return matrix


def _rectified(layer: Array, inputs: Array) -> Array:
    outputs = np.empty((len(layer) + 1, inputs.shape[1]), np.float32)
    np.matmul(layer, inputs, out=outputs[:-1])
    outputs[-1] = 1
    np.maximum(outputs, np.zeros_like(outputs[0]), out=outputs)
    return outputs


def gradients(layers: Sequence[Array], blurred: Array, detail: Array) -> list[Array]:
    """For each layer, the gradient of half the mean squared error on one batch."""
    patches = _patches(blurred, _FIRST)
    features = _rectified(layers[0], patches)
    mapped = _rectified(layers[1], features)
    height, width, count = detail.shape
    taps = (layers[2] @ mapped).reshape(_LAST, _LAST, height + _LAST - 1, width + _LAST - 1, count)
    offsets = list(np.ndindex(_LAST, _LAST))
    error = -detail
    for y, x in offsets:
        error += taps[y, x, y : y + height, x : x + width]
    error /= error.size
    taps.fill(0)
    for y, x in offsets:
        taps[y, x, y : y + height, x : x + width] = error
    tap_slopes = taps.reshape(_LAST**2, -1)
    mapped_slopes = layers[2][:, :-1].T @ tap_slopes
    mapped_slopes *= mapped[:-1] > 0
    feature_slopes = layers[1][:, :-1].T @ mapped_slopes
    feature_slopes *= features[:-1] > 0
    return [feature_slopes @ patches.T, mapped_slopes @ features.T, tap_slopes @ mapped.T]


def plain_network(layers: Sequence[Array]) -> dict[str, Array]:
    """Add the channel that carries the input. It is lifted by 1, so that no ReLU clips it."""
    first = np.pad(layers[0][:, :-1], ((0, 1), (0, 0)))
    first[-1, _FIRST**2 // 2] = 1
    second = np.pad(layers[1][:, :-1], ((0, 1), (0, 1)))
    second[-1, -1] = 1
    third = np.pad(layers[2][:, :-1].T / _GAIN, ((0, 1), (0, 0)))
    third[-1, _LAST**2 // 2] = 1
    return {
        "filters1": first.reshape(-1, 1, _FIRST, _FIRST),
        "biases1": np.append(layers[0][:, -1], np.float32(1)),
        "filters2": second[:, :, None, None],
        "biases2": np.append(layers[1][:, -1], np.float32(0)),
        "filters3": third.reshape(1, -1, _LAST, _LAST),
        "biases3": layers[2][:, -1].sum(keepdims=True) / _GAIN - 1,
    }
