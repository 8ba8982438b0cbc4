"""8.5.3.3 Decoding process for inter prediction samples, for a whole picture at once."""

from typing import NamedTuple

import numpy as np

from hevc.arrays import Array, chunks, groups, windows
from hevc.kernels.interpolation import FILTERS, extra_precision, interpolate
from hevc.kernels.reference_store import MAX_TILE, ReferenceStore
from hevc.kernels.weighting import default_weighting, explicit_weighting

# Below this many samples, a batch of its own costs more than the filtering that it spares.
_WORTH_A_BATCH = 4096


class Weights(NamedTuple):
    log2_denom: Array  # (blocks,)
    weight: Array  # (2, blocks, planes)
    offset: Array  # (2, blocks, planes)


class MotionBlocks(NamedTuple):
    """Rectangles, in samples of the planes to predict, and their motion.

    Arrays of shape (2, blocks) describe a block's first and second prediction; only bi-predicted
    blocks have a second. Vectors count the fractions that the filter has: quarters or eighths.
    """

    x: Array
    y: Array
    width: Array
    height: Array
    is_bi: Array
    picture: Array  # (2, blocks): numbers in the reference store
    mv_x: Array  # (2, blocks)
    mv_y: Array  # (2, blocks)
    weights: Weights | None = None


def predict_inter(
    out: Array, references: ReferenceStore, blocks: MotionBlocks, taps: int, bit_depth: int
) -> None:
    """8.5.3.3 Decoding process for inter prediction samples. `out` is (planes, y, x)."""
    if not len(blocks.x):
        return
    block, x, y, side = _square_tiles(blocks)
    fraction_mask = len(FILTERS[taps]) - 1
    fractional = (blocks.mv_x | blocks.mv_y) & fraction_mask != 0
    is_whole = ~(fractional[0] | (fractional[1] & blocks.is_bi))[block]
    kinds = 2 * side + blocks.is_bi[block]
    is_whole &= np.bincount(kinds, is_whole * side * side)[kinds] * len(out) >= _WORTH_A_BATCH
    for key, tiles in groups(2 * kinds + is_whole):
        batch = _Batch(
            block[tiles], x[tiles], y[tiles], key >> 2, 1 + (key >> 1 & 1), bool(key & 1)
        )
        _predict_tiles(out, references, blocks, batch, taps, bit_depth)


class _Batch(NamedTuple):
    """Tiles of one size, with as many predictions each."""

    block: Array
    x: Array
    y: Array
    side: int
    predictions: int
    is_whole: bool  # no vector has a fraction


def _square_tiles(blocks: MotionBlocks) -> tuple[Array, Array, Array, Array]:
    """Cut the blocks into squares: a few sizes make larger batches than two dozen shapes."""
    side = np.gcd(blocks.width, blocks.height)
    while (too_large := side > MAX_TILE).any():
        side = side >> too_large
    across = blocks.width // side
    counts = across * (blocks.height // side)
    block = np.arange(len(side)).repeat(counts)
    row, column = np.divmod(
        np.arange(len(block)) - (counts.cumsum() - counts)[block], across[block]
    )
    side = side[block]
    return block, blocks.x[block] + column * side, blocks.y[block] + row * side, side


def _predict_tiles(
    out: Array,
    references: ReferenceStore,
    blocks: MotionBlocks,
    batch: _Batch,
    taps: int,
    bit_depth: int,
) -> None:
    block, x, y, side, count, is_whole = batch
    x_whole, x_frac = np.divmod(blocks.mv_x[:count, block], len(FILTERS[taps]))
    y_whole, y_frac = np.divmod(blocks.mv_y[:count, block], len(FILTERS[taps]))
    size, lead = (side, 0) if is_whole else (side + taps - 1, taps // 2 - 1)
    slot, row, column = references.locate(
        blocks.picture[:count, block], x + x_whole - lead, y + y_whole - lead, size
    )
    source, target = references.windows(size), windows(out, side, side)
    for part in chunks(len(block), count * len(out) * size * size):
        samples = source[slot[:, part].ravel(), :, row[:, part].ravel(), column[:, part].ravel()]
        if not (is_whole and count == 1 and blocks.weights is None):  # else it is a plain copy
            if is_whole:
                samples = np.left_shift(samples, extra_precision(bit_depth), dtype=np.int32)
            else:
                fractions = x_frac[:, part].ravel(), y_frac[:, part].ravel()
                samples = interpolate(samples, *fractions, taps, bit_depth)
            predictions = list(samples.reshape(count, -1, *samples.shape[1:]))
            samples = _weigh(predictions, blocks.weights, block[part], bit_depth).astype(out.dtype)
        target[:, y[part], x[part]] = samples.swapaxes(0, 1)


def _weigh(
    predictions: list[Array], weights: Weights | None, block: Array, bit_depth: int
) -> Array:
    if weights is None:
        return default_weighting(predictions, bit_depth)
    return explicit_weighting(
        predictions,
        list(weights.weight[:, block, :, None, None]),
        list(weights.offset[:, block, :, None, None]),
        weights.log2_denom[block, None, None, None],
        bit_depth,
    )
