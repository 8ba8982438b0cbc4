"""Bicubic resizing in integers: Keys' kernel with a = -0.5, and planes mirrored at their edges."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from fast.kernels.exact import exact_type, gain, quantise
from hevc.arrays import Array, chunks, groups, windows
from sr.resize import cubic

ENLARGE_BITS, SHRINK_BITS = 7, 8  # each filter's taps add up to 2 to this power
SHRUNK_BITS = 2  # the bits that `shrink` keeps below a sample's own
CENTRED = 0.5
_REACH = 2
_BAND = 32  # samples of the larger plane in one matrix product


class _Band(NamedTuple):
    outputs: slice
    inputs: slice
    matrix: Array
    transposed: Array


@cache
def enlarging_taps(scale: int, site: float = CENTRED) -> Array:
    """Five taps for each phase. `site` is where a sample lies in its cell, from 0 to 1."""
    positions = (np.arange(scale)[:, None] + site) / scale - site
    return quantise(cubic(positions - np.arange(-_REACH, _REACH + 1)), ENLARGE_BITS)


@cache
def shrinking_taps(scale: int) -> Array:
    """One symmetric filter over five cells of `scale` samples."""
    weights = cubic((np.arange(5 * scale) + 0.5) / scale - 2.5) / scale
    taps: Array = np.floor(weights * (1 << SHRINK_BITS) + 0.5).astype(np.int32)
    middle = slice((5 * scale - 1) // 2, 5 * scale // 2 + 1)  # one tap, or two
    taps[middle] += ((1 << SHRINK_BITS) - taps.sum()) // len(taps[middle])
    return taps[None]


def mirrored(positions: Array, size: int) -> Array:
    """Positions outside a plane, reflected into it: -1 is 0, and `size` is `size - 1`."""
    positions = positions % (2 * size)
    return np.asarray(np.minimum(positions, 2 * size - 1 - positions))


def enlarge(
    plane: Array, scale: int, bit_depth: int, sites: tuple[float, float] = (CENTRED, CENTRED)
) -> Array:
    """bicubic(L): samples, rounded and clipped. `sites` are across and down."""
    out = np.empty((plane.shape[0] * scale, plane.shape[1] * scale), plane.dtype)
    wide, bands = _widen(plane, scale, bit_depth, sites)
    for band in bands:
        out[band.outputs] = _to_samples(band.matrix @ wide[band.inputs], bit_depth)
    return out


def enlarge_cells(out: Array, plane: Array, cells: Array, bit_depth: int) -> None:
    """Write bicubic(L) into `out` where `cells`, a map of the 4x4 blocks of `plane`, is set."""
    rows, columns = np.divmod(cells.ravel().nonzero()[0], cells.shape[1])
    if not len(rows):
        return
    scale = out.shape[0] // plane.shape[0]
    source = windows(mirror_edges(plane, _REACH), 8, 8)
    target = windows(out, 4 * scale, 4 * scale)
    matrix = _cell_matrix(scale, _enlarging_type(scale, bit_depth))
    for part in chunks(len(rows), 16 * scale * scale):
        y, x = 4 * rows[part], 4 * columns[part]
        values = source[y, x].reshape(len(y), 64).astype(matrix.dtype) @ matrix
        samples = _to_samples(values, bit_depth).astype(out.dtype)
        target[y * scale, x * scale] = samples.reshape(len(y), 4 * scale, 4 * scale)


def add_enlarged(out: Array, residual: Array, bit_depth: int) -> None:
    """H += bicubic(R), with R enlarged as one plane."""
    peak = (1 << bit_depth) - 1
    scale = out.shape[0] // residual.shape[0]
    wide, bands = _widen(residual.clip(-peak, peak), scale, bit_depth, (CENTRED, CENTRED))
    for band in bands:
        values = band.matrix @ wide[band.inputs]
        values += out[band.outputs]
        out[band.outputs] = _to_samples(values, bit_depth)


def add_enlarged_blocks(
    out: Array, residual: Array, x: Array, y: Array, log2_size: Array, bit_depth: int
) -> None:
    """H += bicubic(R), with each of these square blocks of R enlarged on its own."""
    peak = (1 << bit_depth) - 1
    scale = out.shape[0] // residual.shape[0]
    for key, which in groups(log2_size):
        size, side = 1 << key, scale << key
        matrix, transposed = _block_matrices(size, scale, _enlarging_type(scale, bit_depth))
        source, target = windows(residual, size, size), windows(out, side, side)
        for part in chunks(len(which), side * side):
            rows, columns = y[which[part]], x[which[part]]
            blocks = source[rows, columns].astype(matrix.dtype).clip(-peak, peak)
            values = matrix @ (blocks.reshape(-1, size) @ transposed).reshape(-1, size, side)
            corners = rows * scale, columns * scale
            values += target[corners]
            target[corners] = _to_samples(values, bit_depth).astype(out.dtype)


def shrink(plane: Array, scale: int, bit_depth: int) -> Array:
    """shrink(P), antialiased, in quarters of a sample value and not clipped."""
    taps = shrinking_taps(scale)
    dtype = exact_type((gain(taps) ** 2 << bit_depth) >> SHRINK_BITS - 4)
    height, width = plane.shape[0] // scale, plane.shape[1] // scale
    flat = np.empty((height, plane.shape[1]), dtype)
    for band in _bands(height, scale, None, SHRINK_BITS - 4, dtype):
        values = np.matmul(band.matrix, plane[band.inputs].astype(dtype), out=flat[band.outputs])
        np.floor(values, out=values)  # sixteenths
    shrunk = _filter_across(flat, _bands(width, scale, None, SHRINK_BITS + 4 - SHRUNK_BITS, dtype))
    shrunk += 0.5
    return np.floor(shrunk, out=shrunk).astype(np.int16 if bit_depth <= 12 else np.int32)


def mirror_edges(plane: Array, reach: int) -> Array:
    """A copy with `reach` mirrored samples all round. The plane must be at least that large."""
    padded = np.empty((plane.shape[0] + 2 * reach, plane.shape[1] + 2 * reach), plane.dtype)
    inner = padded[reach:-reach]
    inner[:, reach:-reach] = plane
    for step in range(reach):
        inner[:, reach - 1 - step], inner[:, step - reach] = plane[:, step], plane[:, -1 - step]
    padded[:reach], padded[-reach:] = inner[:reach][::-1], inner[-reach:][::-1]
    return padded


@cache
def _enlarging_type(
    scale: int, bit_depth: int, sites: tuple[float, float] = (CENTRED, CENTRED)
) -> type[np.floating[Any]]:
    """A sum has both passes' gain on a sample, and at most a sample and a half beside that."""
    across, down = (gain(enlarging_taps(scale, site)) for site in sites)
    return exact_type((across * down + (1 << 2 * ENLARGE_BITS)) << bit_depth)


def _widen(
    plane: Array, scale: int, bit_depth: int, sites: tuple[float, float]
) -> tuple[Array, tuple[_Band, ...]]:
    """The plane enlarged across, unrounded, and the bands that enlarge that downwards."""
    dtype = _enlarging_type(scale, bit_depth, sites)
    across = _bands(plane.shape[1], scale, sites[0], ENLARGE_BITS, dtype)
    down = _bands(plane.shape[0], scale, sites[1], ENLARGE_BITS, dtype)
    return _filter_across(plane.astype(dtype), across), down


def _filter_across(plane: Array, bands: tuple[_Band, ...]) -> Array:
    out = np.empty((len(plane), bands[-1].outputs.stop), plane.dtype)
    for band in bands:
        np.matmul(plane[:, band.inputs], band.transposed, out=out[:, band.outputs])
    return out


def _to_samples(values: Array, bit_depth: int) -> Array:
    """Add a half and clip, in place. Storing the result as integers then rounds it."""
    values += 0.5
    return values.clip(0, (1 << bit_depth) - 1, out=values)


def _band(
    cells: range, size: int, scale: int, site: float | None, shift: int, dtype: type
) -> _Band:
    """The matrix for some of `size` small-plane cells. It shrinks if `site` is None."""
    taps = shrinking_taps(scale) if site is None else enlarging_taps(scale, site)
    step = scale if site is None else 1
    outputs = np.arange(cells.start * len(taps), cells.stop * len(taps))
    cell, phase = np.divmod(outputs, len(taps))
    inputs = mirrored((cell[:, None] - _REACH) * step + np.arange(taps.shape[1]), size * step)
    first, stop = int(inputs.min()), int(inputs.max()) + 1
    matrix: Array = np.zeros((len(outputs), stop - first), dtype)
    np.add.at(matrix, (np.arange(len(outputs))[:, None], inputs - first), taps[phase])
    matrix /= 1 << shift
    return _Band(slice(outputs[0], outputs[-1] + 1), slice(first, stop), matrix, matrix.T.copy())


@lru_cache(maxsize=64)
def _bands(size: int, scale: int, site: float | None, shift: int, dtype: type) -> tuple[_Band, ...]:
    """The resizing matrix of one axis, as the dense pieces along its diagonal."""
    step = max(1, _BAND // scale)
    runs = (range(start, min(start + step, size)) for start in range(0, size, step))
    return tuple(_band(cells, size, scale, site, shift, dtype) for cells in runs)


@cache
def _block_matrices(size: int, scale: int, dtype: type) -> tuple[Array, Array]:
    band = _band(range(size), size, scale, CENTRED, ENLARGE_BITS, dtype)
    return band.matrix, band.transposed


@cache
def _cell_matrix(scale: int, dtype: type) -> Array:
    """From an 8x8 window to the enlargement of its middle 4x4 samples, both as rows."""
    one_axis = _band(range(_REACH, _REACH + 4), 8, scale, CENTRED, ENLARGE_BITS, dtype).transposed
    return np.kron(one_axis, one_axis)
