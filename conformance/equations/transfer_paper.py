"""The paper's transfer, step by step as docs/fast-arithmetic.md numbers them."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.equations import deblocking
from conformance.equations.notation import clip1, clip3
from conformance.equations.transfer import (
    BICUBIC,
    CELL,
    SR,
    TRANSFERRED,
    Area,
    Decoded,
    Plane,
    bicubic,
    compensate,
    excess,
    reset,
)

NO_ERROR = 2048  # in the error map
ERROR_DEPTH = 12


class Segment(NamedTuple):
    """Four samples of an edge. (x, y) is the first on the side of Q."""

    vertical: bool
    x: int
    y: int
    beta: int
    tc: int
    keep_p: bool = False  # that side is lossless, or PCM that is not filtered
    keep_q: bool = False


class Enlarged(NamedTuple):
    """What later pictures refer to."""

    luma: Plane  # H
    error: Plane  # e


class Settings(NamedTuple):
    """The options, as they come out for one picture. None switches a threshold off."""

    eta16: int | None
    eta_blocks: Plane  # the blocks of step 1, numbered as `Decoded.blocks`
    residual_areas: Sequence[Area]  # the luma transform blocks, or the whole picture as one
    reset16: int | None
    segments: Sequence[Segment]  # of the enlarged picture


def decide(decoded: Decoded, residual: Plane, blocks: Plane, eta16: int | None) -> Plane:
    """Step 1: for each cell, TRANSFERRED or BICUBIC."""
    inter = {(x // CELL, y // CELL) for unit in decoded.units for x, y in unit.area.positions()}
    if eta16 is not None:
        over = excess(residual, blocks, eta16 << (decoded.bit_depth - 8))
        inter = {cell for cell in inter if over[cell] < 0}
    return blocks.each(lambda x, y: TRANSFERRED if (x, y) in inter else BICUBIC)


def held(residual: Plane, bit_depth: int) -> Plane:
    """Rc."""
    peak = (1 << bit_depth) - 1
    return residual.each(lambda x, y: clip3(-peak, peak, residual[x, y]))


def add_residual(
    prediction: Plane, residual: Plane, areas: Sequence[Area], a: int, bit_depth: int
) -> Plane:
    """Step 3. Each area of Rc is a plane of its own, and there is no residual outside them."""
    rc = held(residual, bit_depth)
    samples = dict(prediction.samples)
    for area in areas:
        for (x, y), value in bicubic(rc.cut(area), a).samples.items():
            at = a * area.x + x, a * area.y + y
            samples[at] = clip1(prediction[at] + value, bit_depth)
    return Plane(samples, prediction.width, prediction.height)


def fill(enlarged: Plane, luma: Plane, decisions: Plane, a: int, bit_depth: int) -> Plane:
    """Step 4."""
    own = bicubic(luma, a)

    def sample(x: int, y: int) -> int:
        is_bicubic = decisions[x // (CELL * a), y // (CELL * a)] == BICUBIC
        return clip1(own[x, y], bit_depth) if is_bicubic else enlarged[x, y]

    return enlarged.each(sample)


def lap(plane: Plane, x: int, y: int) -> int:
    return plane[x, y - 1] + plane[x, y + 1] + plane[x - 1, y] + plane[x + 1, y] - 4 * plane[x, y]


def error_map(
    moved: Plane, luma: Plane, residual: Plane, decisions: Plane, bit_depth: int
) -> Plane:
    """Step 5: e before the reset. `moved` is MC(e_ref, 1)."""
    b, rc = bit_depth - 8, held(residual, bit_depth)

    def error(x: int, y: int) -> int:
        if decisions[x // CELL, y // CELL] == BICUBIC:
            return clip1(NO_ERROR - ((4 * lap(luma, x, y)) >> b), ERROR_DEPTH)
        return clip1(moved[x, y] - ((4 * lap(rc, x, y)) >> b), ERROR_DEPTH)

    return luma.each(error)


def decide_reset(e: Plane, residual: Plane, decisions: Plane, blocks: Plane, reset16: int) -> Plane:
    """Step 5: the decisions, with SR for each cell that is reset."""
    over = excess(e.each(lambda x, y: e[x, y] - NO_ERROR), blocks, 4 * reset16)
    coded = excess(residual, blocks, 0)

    def decision(x: int, y: int) -> int:
        is_reset = over[x, y] > 0 and (decisions[x, y] == BICUBIC or coded[x, y] > 0)
        return SR if is_reset else decisions[x, y]

    return decisions.each(decision)


def segments_as_coded(coded: Sequence[Segment], a: int) -> list[Segment]:
    """Step 6, `hevc`: each of the decoder's segments becomes `a`, end to end."""
    return [
        s._replace(x=a * s.x, y=a * s.y + k) if s.vertical else s._replace(x=a * s.x + k, y=a * s.y)
        for s in coded
        for k in range(0, 4 * a, 4)
    ]


def segments_as_released(width: int, height: int, bit_depth: int) -> list[Segment]:
    """Step 6, `release`: the whole 8x8 grid of an enlarged picture of this size."""
    beta, tc = 60 << (bit_depth - 8), 10 << (bit_depth - 8)
    return [
        *(Segment(True, x, y, beta, tc) for x in range(8, width, 8) for y in range(0, height, 4)),
        *(Segment(False, x, y, beta, tc) for y in range(8, height, 8) for x in range(0, width, 4)),
    ]


def deblock(plane: Plane, segments: Sequence[Segment], bit_depth: int) -> Plane:
    """Step 6: all vertical edges, then all horizontal ones."""
    samples = dict(plane.samples)
    for s in sorted(segments, key=lambda s: not s.vertical):
        at_p = [[_beside(s, k, -1 - i) for i in range(4)] for k in range(4)]
        at_q = [[_beside(s, k, i) for i in range(4)] for k in range(4)]
        p, q = ([[samples[at] for at in line] for line in side] for side in (at_p, at_q))
        decisions = deblocking.decide(p, q, s.beta, s.tc)
        for k in range(4):
            new_p, new_q = deblocking.filter_luma_line(p[k], q[k], decisions, s.tc, bit_depth)
            if not s.keep_p:
                samples.update(zip(at_p[k], new_p, strict=True))
            if not s.keep_q:
                samples.update(zip(at_q[k], new_q, strict=True))
    return Plane(samples, plane.width, plane.height)


def _beside(s: Segment, along: int, across: int) -> tuple[int, int]:
    return (s.x + across, s.y + along) if s.vertical else (s.x + along, s.y + across)


def transfer(
    decoded: Decoded,
    residual: Plane,
    references: Sequence[Enlarged],
    model: Plane,
    settings: Settings,
    a: int,
) -> tuple[Enlarged, Plane]:
    """One picture, and the decision for each cell. `model` is what SR gives, for the resets."""
    luma, bit_depth, units, blocks, window = decoded
    decisions = decide(decoded, residual, settings.eta_blocks, settings.eta16)
    blank = Plane.of(a * luma.width, a * luma.height, lambda x, y: 0)  # step 4 fills what stays
    h = compensate(blank, [ref.luma for ref in references], units, a, bit_depth)
    h = add_residual(h, residual, settings.residual_areas, a, bit_depth)
    h = fill(h, luma, decisions, a, bit_depth)
    e = luma.each(lambda x, y: NO_ERROR)
    if settings.reset16 is not None:
        unweighted = [unit._replace(log2_denom=None) for unit in units]
        moved = compensate(e, [ref.error for ref in references], unweighted, 1, ERROR_DEPTH)
        grown = error_map(moved, luma, residual, decisions, bit_depth)
        decisions = decide_reset(grown, residual, decisions, blocks, settings.reset16)
        h = reset(h, model, decisions, window, a)
        e = e.each(lambda x, y: NO_ERROR if decisions[x // CELL, y // CELL] == SR else grown[x, y])
    return Enlarged(deblock(h, settings.segments, bit_depth), e), decisions
