"""Vectors for the paper's transfer: its own steps, and the whole of it."""

from collections.abc import Iterator
from itertools import product
from typing import Self

from conformance.equations import deblocking
from conformance.equations import transfer_paper as paper
from conformance.equations.notation import positions
from conformance.equations.transfer import BICUBIC, CELL, Area, Plane
from conformance.equations.transfer_paper import ERROR_DEPTH, NO_ERROR, Enlarged, Segment
from conformance.vectors.draw import Draw, Rows, cycled, filled
from conformance.vectors.kernel import Case, Field
from conformance.vectors.transfer import (
    BLOCK,
    CELLS,
    MAX_THRESHOLD,
    OFF,
    SIDE,
    FastKernel,
    WholeTransfer,
    matching,
    stacked,
    threshold,
)

MAX_ERROR = (1 << ERROR_DEPTH) - 1
NO_DEBLOCKING, AS_CODED, AS_RELEASED = range(3)


def _residual(kernel: FastKernel, side: int) -> Field:
    limit = 2 << kernel.bit_depth
    return Field("residual", -limit, limit - 1, "R, which may pass the peak").block(side, side)


def _draw_residual(kernel: FastKernel, draw: Draw, side: int) -> Rows:
    limit = draw.magnitude(_residual(kernel, side).high)
    return draw.noise(side, side, -limit, limit)


def _errors(name: str, meaning: str, side: int) -> Field:
    return Field(name, 0, MAX_ERROR, meaning).block(side, side)


def _squares(side: int, size: int) -> list[Area]:
    return [Area(size * x, size * y, size, size) for x, y in positions(side // size, side // size)]


class PaperResidual(FastKernel):
    name = "paper_residual"
    summary = "Step 3: the residual, enlarged block by block and added to the prediction."

    def inputs(self) -> list[Field]:
        return [
            Field("tb_size", 4, BLOCK, "the side of the transform blocks: 4 or 8"),
            _residual(self, BLOCK),
            self.plane("prediction", "P", self.scale * BLOCK),
        ]

    def outputs(self) -> list[Field]:
        return [self.plane("enlarged", "Clip(P + bicubic(Rc))", self.scale * BLOCK)]

    def worst_cases(self) -> Iterator[Case]:
        limits, side = _residual(self, BLOCK), self.scale * BLOCK
        for size, sign in product((4, BLOCK), (1, -1)):
            yield {
                "tb_size": size,
                "residual": matching(BLOCK, [-1, 1, 1, -1], sign, limits.high, limits.low),
                "prediction": cycled(side, side, (0, self.max_sample)),
            }

    def random_case(self, draw: Draw) -> Case:
        return {
            "tb_size": draw.choice((4, BLOCK)),
            "residual": _draw_residual(self, draw, BLOCK),
            "prediction": self.texture(draw, self.scale * BLOCK),
        }

    def expected(self, case: Case) -> Case:
        prediction, residual = (Plane.from_rows(case[name]) for name in ("prediction", "residual"))
        areas = _squares(BLOCK, case["tb_size"])
        enlarged = paper.add_residual(prediction, residual, areas, self.scale, self.bit_depth)
        return {"enlarged": enlarged.rows()}


class PaperErrorMap(FastKernel):
    name = "paper_error_map"
    summary = "Step 5: the error map, before any reset."

    @classmethod
    def variants(cls, bit_depth: int) -> list[Self]:
        return [cls(bit_depth, 1)]  # the map has the size of L at every scale

    def inputs(self) -> list[Field]:
        return [
            _errors("moved", "MC(e_ref, 1)", BLOCK),
            self.plane("luma", "L", BLOCK),
            _residual(self, BLOCK),
            Field("decisions", 0, BICUBIC, "for each cell: 0 transferred, 1 bicubic").block(2, 2),
        ]

    def outputs(self) -> list[Field]:
        return [_errors("error", "e", BLOCK)]

    def worst_cases(self) -> Iterator[Case]:
        limits = _residual(self, BLOCK)
        for moved in (0, NO_ERROR, MAX_ERROR):
            yield {
                "moved": filled(BLOCK, BLOCK, moved),
                "luma": cycled(BLOCK, BLOCK, (0, self.max_sample)),
                "residual": cycled(BLOCK, BLOCK, (limits.low, limits.high)),
                "decisions": cycled(2, 2, (0, 1)),
            }

    def random_case(self, draw: Draw) -> Case:
        return {
            "moved": draw.texture(BLOCK, BLOCK, 0, MAX_ERROR),
            "luma": self.texture(draw, BLOCK),
            "residual": _draw_residual(self, draw, BLOCK),
            "decisions": draw.noise(2, 2, 0, 1),
        }

    def expected(self, case: Case) -> Case:
        moved, luma, residual, decisions = (Plane.from_rows(case[f.name]) for f in self.inputs())
        return {"error": paper.error_map(moved, luma, residual, decisions, self.bit_depth).rows()}


def _edge_fields() -> list[Field]:
    by_cell = [
        Field("bs_left", 0, 2, "the decoder's bS at the left edge of each 4x4 cell"),
        Field("bs_top", 0, 2, "and at its top edge"),
        Field("qp", 0, 51, "QpY of each cell; the slice's beta and tC offsets are 0"),
        Field("lossless", 0, 1, "1: the `hevc` deblocking leaves the cell's samples alone"),
    ]
    return [
        Field("deblocking", 0, AS_RELEASED, "0 off, 1 hevc, 2 release"),
        *(field.block(CELLS, CELLS) for field in by_cell),
    ]


def _draw_edges(draw: Draw) -> Case:
    left, top = draw.noise(CELLS, 2, 0, 2)
    return {
        "deblocking": draw.choice((NO_DEBLOCKING, AS_CODED, AS_CODED, AS_CODED, AS_RELEASED)),
        "bs_left": [[0, 0, bs, 0] for bs in left],
        "bs_top": [top if y == 2 else [0] * CELLS for y in range(CELLS)],
        "qp": draw.noise(CELLS, CELLS, 20, 51),
        "lossless": [[draw.one_in(8) for _ in range(CELLS)] for _ in range(CELLS)],
    }


def _segments(case: Case, a: int, bit_depth: int) -> list[Segment]:
    if case["deblocking"] == NO_DEBLOCKING:
        return []
    if case["deblocking"] == AS_RELEASED:
        return paper.segments_as_released(a * SIDE, a * SIDE, bit_depth)
    qp, lossless, coded = Plane.from_rows(case["qp"]), Plane.from_rows(case["lossless"]), []
    for vertical, (x, y) in product((True, False), positions(CELLS, CELLS)):
        if b_s := case["bs_left" if vertical else "bs_top"][y][x]:
            p = (x - 1, y) if vertical else (x, y - 1)
            qp_l = deblocking.luma_qp(qp[p], qp[x, y])
            beta = deblocking.derive_beta(qp_l, 0, bit_depth)
            tc = deblocking.derive_tc(qp_l, b_s, 0, bit_depth)
            keep = bool(lossless[p]), bool(lossless[x, y])
            coded.append(Segment(vertical, CELL * x, CELL * y, beta, tc, *keep))
    return paper.segments_as_coded(coded, a)


class PaperDeblocking(FastKernel):
    name = "paper_deblocking"
    summary = "Step 6: the decoder's luma deblocking, on the enlarged picture."

    def inputs(self) -> list[Field]:
        return [*_edge_fields(), self.plane("enlarged", "H", self.scale * SIDE)]

    def outputs(self) -> list[Field]:
        return [self.plane("deblocked", "H, deblocked", self.scale * SIDE)]

    def worst_cases(self) -> Iterator[Case]:
        """Steps where four blocks meet, so that the order of the two passes shows."""
        side, step = self.scale * SIDE, 20 << (self.bit_depth - 8)
        quarters = Plane.of(side, side, lambda x, y: step * (2 * x // side ^ 2 * y // side))
        case = _draw_edges(Draw(self.label)) | {"qp": filled(CELLS, CELLS, 51)}
        for mode in (AS_CODED, AS_RELEASED):
            yield case | {"deblocking": mode, "enlarged": quarters.rows()}

    def random_case(self, draw: Draw) -> Case:
        enlarged = self.rippled(draw, self.scale * SIDE, draw.often_extreme(0, self.max_sample))
        mode = AS_RELEASED if draw.one_in(4) else AS_CODED
        return _draw_edges(draw) | {"deblocking": mode, "enlarged": enlarged}

    def expected(self, case: Case) -> Case:
        segments = _segments(case, self.scale, self.bit_depth)
        deblocked = paper.deblock(Plane.from_rows(case["enlarged"]), segments, self.bit_depth)
        return {"deblocked": deblocked.rows()}


class PaperTransfer(WholeTransfer):
    name = "paper_transfer"
    summary = "The paper's transfer of one 16x16 picture, steps 1 to 6."

    def inputs(self) -> list[Field]:
        return [
            *super().inputs(),
            stacked(_errors("reference_errors", "e of the two references", SIDE), "picture", 2),
            _residual(self, SIDE),
            Field("tb_size", 4, BLOCK, "the side of every transform block: 4 or 8"),
            Field("eta16", OFF, MAX_THRESHOLD, "eta in 16ths; -1 is off"),
            Field("eta_transform", 0, 1, "1: eta tests transform blocks; 0: those of `blocks`"),
            Field("residual_picture", 0, 1, "1: Rc is one plane; 0: each transform block is"),
            *_edge_fields(),
        ]

    def outputs(self) -> list[Field]:
        return [*super().outputs(), _errors("error", "e; 2048 throughout if reset is off", SIDE)]

    def worst_cases(self) -> Iterator[Case]:
        """Motion's; then a mean |R| and a mean error that are at their thresholds, and beside."""
        limits = _residual(self, SIDE)
        extreme = matching(SIDE, [-1, 1, 1, -1], 1, limits.high, limits.low)
        for case in super().worst_cases():
            yield case | {"residual": extreme, "eta16": OFF, "reset16": OFF}
        still = self.still(self.max_sample >> 1) | {
            "residual": filled(SIDE, SIDE, 10 << (self.bit_depth - 8)),
            "reference_errors": [filled(SIDE, SIDE, NO_ERROR + 24)] * 2,
        }
        for eta16, reset16 in ((160, MAX_THRESHOLD), (161, 96), (161, 95)):
            yield still | {"eta16": eta16, "reset16": reset16}

    def random_case(self, draw: Draw) -> Case:
        size, ripple = draw.choice((4, BLOCK)), draw.magnitude(255)
        residual = filled(SIDE, SIDE, 0)
        for area in _squares(SIDE, size):
            limit = 0 if draw.one_in(3) else draw.magnitude(self.max_sample >> 3)
            for x, y in area.positions():
                residual[y][x] = draw.integer(-limit, limit)
        errors = [draw.noise(SIDE, SIDE, NO_ERROR - ripple, NO_ERROR + ripple) for _ in range(2)]
        return {
            **super().random_case(draw),
            **_draw_edges(draw),
            "reference_errors": errors,
            "residual": residual,
            "tb_size": size,
            "eta16": OFF if draw.one_in(4) else draw.integer(0, 200),
            "eta_transform": draw.one_in(3),
            "residual_picture": draw.one_in(3),
        }

    def expected(self, case: Case) -> Case:
        decoded, cells = self.decoded(case), case["tb_size"] // CELL
        transform_blocks = decoded.blocks.each(lambda x, y: y // cells * CELLS + x // cells)
        settings = paper.Settings(
            eta16=threshold(case["eta16"]),
            eta_blocks=transform_blocks if case["eta_transform"] else decoded.blocks,
            residual_areas=_squares(SIDE, SIDE if case["residual_picture"] else case["tb_size"]),
            reset16=threshold(case["reset16"]),
            segments=_segments(case, self.scale, self.bit_depth),
        )
        references = [
            Enlarged(Plane.from_rows(luma), Plane.from_rows(error))
            for luma, error in zip(case["references"], case["reference_errors"], strict=True)
        ]
        residual, model = Plane.from_rows(case["residual"]), self.model(case)
        (h, e), decisions = paper.transfer(
            decoded, residual, references, model, settings, self.scale
        )
        return {"enlarged": h.rows(), "decisions": decisions.rows(), "error": e.rows()}


KERNELS = (PaperResidual, PaperErrorMap, PaperDeblocking, PaperTransfer)
