"""Pairs of a low-resolution plane and its ground truth, made from training images."""

from collections.abc import Collection, Iterator, Sequence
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


def make_examples(planes: Sequence[Array], scale: int) -> list[Example]:
    """Shrink each plane, at several zooms, and round the result to 8 bits as real input is."""
    examples = []
    for plane in _zoomed(planes):
        height, width = (side - side % scale for side in plane.shape)
        truth = plane[:height, :width]
        examples.append(Example(np.rint(shrink(truth, scale) * 255) / np.float32(255), truth))
    if not any(np.ptp(example.low) for example in examples):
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
    stacks: Sequence[Sequence[Array]], count: int, rng: np.random.Generator
) -> list[Array]:
    """Draw about `count` positions evenly from all stacks, and gather each array at them.

    The arrays of a stack have rows and columns as their last axes, and those in the results
    are replaced by one axis of positions.
    """
    areas = [stack[0].shape[-2] * stack[0].shape[-1] for stack in stacks]
    drawn = []
    for stack, area in zip(stacks, areas, strict=True):
        chosen = rng.choice(area, min(area, -(-count * area // sum(areas))), replace=False)
        rows, columns = np.divmod(np.sort(chosen), stack[0].shape[-1])
        drawn.append([array[..., rows, columns] for array in stack])
    return [np.concatenate(arrays, axis=-1) for arrays in zip(*drawn, strict=True)]


def all_orientations(examples: Sequence[Example]) -> Iterator[Example]:
    """Each example in its eight flips and turns, as views."""
    for low, truth in examples:
        for orientation in range(8):
            yield Example(orient(low, orientation), orient(truth, orientation))
