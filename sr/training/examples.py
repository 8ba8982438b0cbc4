"""Pairs of a low-resolution plane and its ground truth, made from training images."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from sr.errors import ModelError
from sr.model import Array
from sr.resize import resize, shrink

Steps = Collection[int]  # a range, perhaps inside a progress bar

ZOOMS = (1.0, 0.85, 0.7)  # smaller copies show the same things with finer detail
SMALLEST_SIDE = 32


class Example(NamedTuple):
    """`truth` is exactly `scale` times the size of `low`."""

    low: Array
    truth: Array

    @property
    def scale(self) -> int:
        return len(self.truth) // len(self.low)


def make_examples(planes: Sequence[Array], scale: int) -> list[Example]:
    """Shrink each plane, at several zooms, and round the result to 8 bits as real input is."""
    examples = []
    for plane in _zoomed(planes):
        height, width = (side - side % scale for side in plane.shape)
        truth = plane[:height, :width]
        examples.append(Example(np.rint(shrink(truth, scale) * 255) / np.float32(255), truth))
    if not any(np.ptp(example.low) > 1.5 / 255 for example in examples):
        size = f"{SMALLEST_SIDE}x{SMALLEST_SIDE}"
        raise ModelError(f"training needs an image of at least {size} pixels that is not blank")
    return examples


def _zoomed(planes: Sequence[Array]) -> Iterator[Array]:
    for plane in planes:
        for zoom in ZOOMS:
            height, width = (round(side * zoom) for side in plane.shape)
            if min(height, width) >= SMALLEST_SIDE:
                yield resize(plane, (height, width))


def orient(plane: Array, orientation: int) -> Array:
    """One of the eight flips and turns of the last two axes, numbered 0 to 7."""
    flipped = plane[..., :: -1 if orientation & 1 else 1, :: -1 if orientation & 2 else 1]
    return flipped.swapaxes(-1, -2) if orientation & 4 else flipped


def draw_patches(
    examples: Sequence[Example],
    patches_of: Callable[[Example], tuple[Array, Array]],
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """About `count` pairs of patches, drawn evenly from all examples in all orientations.

    `patches_of` gives every input and every output patch of one example, as (row, column, y, x).
    """
    total = 8 * sum(example.low.size for example in examples)
    inputs, outputs = [], []
    for (low, truth), orientation in product(examples, range(8)):
        views = patches_of(Example(orient(low, orientation), orient(truth, orientation)))
        height, width = views[0].shape[:2]
        share = min(height * width, -(-count * low.size // total))
        places = np.divmod(np.sort(rng.choice(height * width, share, replace=False)), width)
        inputs.append(views[0][places])
        outputs.append(views[1][places])
    return np.concatenate(inputs), np.concatenate(outputs)
