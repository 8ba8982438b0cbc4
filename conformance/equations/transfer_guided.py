"""The guided transfer, step by step as docs/fast-arithmetic.md numbers them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from math import floor
from operator import mul
from typing import NamedTuple

from conformance.equations.notation import clip1
from conformance.equations.transfer import (
    BICUBIC,
    CELL,
    HALF,
    SR,
    TRANSFERRED,
    Decoded,
    Plane,
    Taps,
    compensate,
    excess,
    keys,
    near,
    reset,
)

MAX_ENERGY = 261888

Fitted = Sequence[Taps]  # u0 and u1: for each phase a * p + q, its 5x5 taps in raster order


class Weights(NamedTuple):
    d: Plane  # the distrust, in 32nds
    s: Plane  # the weighted slant, in 32nds
    f: Plane  # F, the part of the mismatch that corrects the prediction


@cache
def shrinking_taps(a: int) -> Sequence[int]:
    """g."""
    g = [floor(256 * keys((k + HALF) / a - 5 * HALF) / a + HALF) for k in range(5 * a)]
    middle, missing = {(5 * a - 1) // 2, 5 * a // 2}, 256 - sum(g)
    return [tap + missing // len(middle) * (k in middle) for k, tap in enumerate(g)]


@cache
def spreading_taps(a: int) -> Taps:
    """v: for each phase a * p + q, its 3x3 taps in raster order."""
    zs = [(p + HALF) / a - HALF for p in range(a)]
    mean = sum((z * z for z in zs), Fraction()) / a
    f = [(w - 2 * z / 3, 1 - 2 * w, w + 2 * z / 3) for z in zs for w in [(z * z - mean) / 2]]
    v = [[floor(64 * i * j + HALF) for i, j in product(f_p, f_q)] for f_p, f_q in product(f, f)]
    for taps in v:
        taps[4] += 64 - sum(taps)
    return v


def mismatch(luma: Plane, prediction: Plane, a: int) -> Plane:
    """Step 2: E, in quarters of a sample value."""
    g = list(enumerate(shrinking_taps(a)))

    def down(x: int, y: int) -> int:
        return sum(tap * prediction[x, a * (y - 2) + k] for k, tap in g) >> 4

    def across(x: int, y: int) -> int:
        return (sum(tap * low[a * (x - 2) + k, y] for k, tap in g) + 512) >> 10

    low = Plane.of(prediction.width, luma.height, down)
    return luma.each(lambda x, y: 4 * luma[x, y] - across(x, y))


def energies(luma: Plane, e: Plane, x: int, y: int, bit_depth: int) -> tuple[int, int, int]:
    """Step 3: m, falling and rising."""
    b = bit_depth - 8
    corners = list(product(range(x - 2, x + 2), range(y - 2, y + 2)))
    m = sum((value >> b) ** 2 for value in _around(e, x, y, 1))
    falling = sum(((luma[j, i] - luma[j + 1, i + 1]) >> b) ** 2 for j, i in corners)
    rising = sum(((luma[j + 1, i] - luma[j, i + 1]) >> b) ** 2 for j, i in corners)
    return min(m, MAX_ENERGY), min(falling, MAX_ENERGY), min(rising, MAX_ENERGY)


def slant(d: int, falling: int, rising: int) -> int:
    """Step 4: s."""
    return near(d * (falling - rising), falling + rising + 2048)


def weights(luma: Plane, e: Plane, bit_depth: int) -> Weights:
    """Steps 3 and 4."""
    d, s, f = {}, {}, {}
    for at in luma.samples:
        m, falling, rising = energies(luma, e, *at, bit_depth)
        d[at] = (64 * (m + 96)) // (2 * (m + 144) + falling + rising)
        s[at] = slant(d[at], falling, rising)
        f[at] = e[at] - near(256 * e[at], m + 256)
    return Weights(*(Plane(samples, luma.width, luma.height) for samples in (d, s, f)))


def blend(luma: Plane, prediction: Plane, w: Weights, u: Fitted, a: int, bit_depth: int) -> Plane:
    """Step 5."""
    v, samples = spreading_taps(a), {}
    for x, y in luma.samples:
        d, s = w.d[x, y], w.s[x, y]
        f_3x3, l_5x5 = _around(w.f, x, y, 1), _around(luma, x, y, 2)
        for phase, (p, q) in enumerate(product(range(a), range(a))):
            at = a * x + q, a * y + p
            t = 256 * prediction[at] + sum(map(mul, v[phase], f_3x3))
            u0, u1 = (sum(map(mul, taps[phase], l_5x5)) for taps in u)
            samples[at] = clip1(((32 - d) * t + d * u0 + s * u1 + 4096) >> 13, bit_depth)
    return Plane(samples, a * luma.width, a * luma.height)


def _around(plane: Plane, x: int, y: int, reach: int) -> list[int]:
    span = range(-reach, reach + 1)
    return [plane[x + j, y + i] for i in span for j in span]


def upsample(luma: Plane, u: Fitted, a: int, bit_depth: int) -> Plane:
    """U(L): step 5 with d = 32, where neither the prediction nor the mismatch counts."""
    zero = luma.each(lambda x, y: 0)
    s = luma.each(lambda x, y: slant(32, *energies(luma, zero, x, y, bit_depth)[1:]))
    return blend(luma, zero, Weights(luma.each(lambda x, y: 32), s, zero), u, a, bit_depth)


def decide(d: Plane, e: Plane, blocks: Plane, reset16: int | None, bit_depth: int) -> Plane:
    """Step 6: for each cell, TRANSFERRED, BICUBIC or SR."""
    over = None if reset16 is None else excess(e, blocks, reset16 << (2 + bit_depth - 8))

    def decision(x: int, y: int) -> int:
        if over is not None and over[x, y] > 0:
            return SR
        return BICUBIC if d[CELL * x + 1, CELL * y + 1] >= 24 else TRANSFERRED

    return blocks.each(decision)


def merge(sr: Plane, blended: Plane, d: Plane, a: int) -> Plane:
    """At an SR picture: what later pictures refer to. `blended` and `d` are from steps 1 to 5."""
    return sr.each(
        lambda x, y: sr[x, y] + (((32 - d[x // a, y // a]) * (blended[x, y] - sr[x, y]) + 32) >> 6)
    )


def transfer(
    decoded: Decoded,
    references: Sequence[Plane],
    nearest: Plane,
    u: Fitted,
    model: Plane,
    reset16: int | None,
    a: int,
) -> tuple[Plane, Plane]:
    """One picture, and the decision for each cell. `model` is what SR gives, for the resets."""
    luma, bit_depth, units, blocks, window = decoded
    prediction = compensate(nearest, references, units, a, bit_depth)
    e = mismatch(luma, prediction, a)
    w = weights(luma, e, bit_depth)
    decisions = decide(w.d, e, blocks, reset16, bit_depth)
    return reset(
        blend(luma, prediction, w, u, a, bit_depth), model, decisions, window, a
    ), decisions
