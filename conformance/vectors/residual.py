"""Vectors for 8.6: from coefficient levels to residuals."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar, Self

from conformance.equations import residual
from conformance.equations.notation import Block, from_rows, to_rows
from conformance.vectors.draw import Draw, Rows, cycled, filled
from conformance.vectors.kernel import BIT_DEPTHS, TRANSFORM_SIZES, Case, Field, SquareKernel


@dataclass(frozen=True)
class ResidualKernel(SquareKernel):
    sizes: ClassVar[tuple[int, ...]] = TRANSFORM_SIZES

    extended_precision: int = 0

    @classmethod
    def variants(cls, bit_depth: int) -> list[Self]:
        flags = (0, 1) if bit_depth > 9 else (0,)  # up to 9 bits the flag changes no equation
        return [cls(bit_depth, size, flag) for flag in flags for size in cls.sizes]

    @property
    def label(self) -> str:
        return super().label + "_extended" * self.extended_precision

    @property
    def coeff_range(self) -> tuple[int, int]:
        return residual.coeff_range(self.bit_depth, self.extended_precision)

    def coefficients(self, name: str, meaning: str) -> Field:
        return self.square(Field(name, *self.coeff_range, meaning))

    def extreme_blocks(self) -> list[Rows]:
        low, high = self.coeff_range
        patterns = ((high,), (low,), (low, high), (low, -1, 0, 1, high, low + 1, high - 1))
        return [cycled(self.size, self.size, values) for values in patterns]

    def random_block(self, draw: Draw) -> Rows:
        return draw.coefficients(self.size, *self.coeff_range)

    def rows(self, block: Block) -> Rows:
        return to_rows(block, self.size, self.size)

    def shifted(self, r: Block) -> Block:
        return residual.shift_to_residual(r, self.bit_depth, self.extended_precision)

    def residual_field(self, gain: int) -> Field:
        """The residual, if r is at most `gain` times a coefficient."""
        largest = self.shifted({(0, 0): -self.coeff_range[0] * gain})[0, 0]
        meaning = "the residual, after the rounding shift by bdShift of 8.6.2; not clipped"
        return self.square(Field("residual", -largest, largest, meaning))


class Scaling(ResidualKernel):
    name = "scaling"
    clause = "8.6.3"
    summary = "Dequantisation: coefficient levels to scaled coefficients."

    @property
    def max_qp(self) -> int:
        return 51 + 6 * (self.bit_depth - 8)

    def inputs(self) -> list[Field]:
        return [
            Field("qp", 0, self.max_qp, "qP, which includes QpBdOffset"),
            self.square(Field("m", 1, 255, "the scaling factor; 16 without scaling lists")),
            self.coefficients("levels", "TransCoeffLevel"),
        ]

    def outputs(self) -> list[Field]:
        return [self.coefficients("d", "the scaled coefficients, clipped to coeffMin..coeffMax")]

    def worst_cases(self) -> Iterator[Case]:
        levels = self.extreme_blocks()[-1]
        for qp, m in product((0, self.max_qp - 4, self.max_qp), (1, 255)):  # - 4: levelScale is 72
            yield {"qp": qp, "m": filled(self.size, self.size, m), "levels": levels}

    def random_case(self, draw: Draw) -> Case:
        low, high = draw.choice(((16, 16), (1, 255)))
        return {
            "qp": draw.integer(0, self.max_qp),
            "m": draw.noise(self.size, self.size, low, high),
            "levels": self.random_block(draw),
        }

    def expected(self, case: Case) -> Case:
        levels, m = from_rows(case["levels"]), from_rows(case["m"])
        d = residual.scale(
            levels, m, case["qp"], self.size, self.bit_depth, self.extended_precision
        )
        return {"d": self.rows(d)}


class InverseDct(ResidualKernel):
    name = "inverse_dct"
    clause = "8.6.4"
    summary = "Inverse DCT (trType 0): columns, shift by 7 and clip, rows, shift by bdShift."
    tr_type: ClassVar[int] = residual.DCT

    def inputs(self) -> list[Field]:
        return [self.coefficients("d", "the scaled coefficients; x is the horizontal frequency")]

    def outputs(self) -> list[Field]:
        return [self.residual_field(max(sum(map(abs, taps)) for taps in self._taps()))]

    def _taps(self) -> list[tuple[int, ...]]:
        """For each sample of a line, what each coefficient is multiplied by."""
        return list(zip(*residual.basis_functions(self.size, self.tr_type), strict=True))

    def worst_cases(self) -> Iterator[Case]:
        low, high = self.coeff_range
        taps = self._taps()[1]
        # The largest sums in both passes, then the largest that the first pass does not clip.
        unclipped = (high << 7) // sum(map(abs, taps))
        for same, opposed in ((high, low), (low, high), (unclipped, -unclipped)):
            yield {"d": [[same if a * b >= 0 else opposed for a in taps] for b in taps]}
        for corner, value in ((0, high), (-1, low)):
            d = filled(self.size, self.size, 0)
            d[corner][corner] = value
            yield {"d": d}

    def random_case(self, draw: Draw) -> Case:
        return {"d": self.random_block(draw)}

    def expected(self, case: Case) -> Case:
        d = from_rows(case["d"])
        r = residual.transform(d, self.size, self.tr_type, self.bit_depth, self.extended_precision)
        return {"residual": self.rows(self.shifted(r))}


class InverseDst(InverseDct):
    name = "inverse_dst"
    summary = "Inverse DST (trType 1): columns, shift by 7 and clip, rows, shift by bdShift."
    tr_type = residual.DST
    sizes = (4,)


class TransformSkip(ResidualKernel):
    name = "transform_skip"
    clause = "8.6.2"
    summary = "Scaled coefficients to residuals where transform_skip_flag is 1."

    def inputs(self) -> list[Field]:
        return [
            Field("rotate", 0, int(self.size == 4), "rotateCoeffs, which only 4x4 blocks have"),
            self.coefficients("d", "the scaled coefficients"),
        ]

    def outputs(self) -> list[Field]:
        return [self.residual_field(32 * self.size)]

    def worst_cases(self) -> Iterator[Case]:
        return ({"rotate": 0, "d": d} for d in self.extreme_blocks()[2:])

    def random_case(self, draw: Draw) -> Case:
        return {"rotate": draw.integer(0, int(self.size == 4)), "d": self.random_block(draw)}

    def expected(self, case: Case) -> Case:
        d = from_rows(case["d"])
        if case["rotate"]:
            d = residual.rotate(d, self.size)
        return {"residual": self.rows(self.shifted(residual.transform_skip(d, self.size)))}


class Rdpcm(ResidualKernel):
    name = "rdpcm"
    clause = "8.6.5"
    summary = "Residual DPCM: running sums along the rows or down the columns."

    def inputs(self) -> list[Field]:
        return [
            Field("direction", 0, 1, "mDir: 0 horizontal, 1 vertical"),
            self.coefficients("differences", "the residual as it was coded"),
        ]

    def outputs(self) -> list[Field]:
        low, high = (self.size * limit for limit in self.coeff_range)
        return [self.square(Field("residual", low, high, "the running sums; not clipped"))]

    def worst_cases(self) -> Iterator[Case]:
        for direction, block in product((0, 1), self.extreme_blocks()[:2]):
            yield {"direction": direction, "differences": block}

    def random_case(self, draw: Draw) -> Case:
        return {"direction": draw.integer(0, 1), "differences": self.random_block(draw)}

    def expected(self, case: Case) -> Case:
        r = residual.rdpcm(from_rows(case["differences"]), self.size, case["direction"])
        return {"residual": self.rows(r)}


class CrossComponent(ResidualKernel):
    name = "cross_component"
    clause = "8.6.6"
    summary = "Cross-component prediction of a chroma residual. bit_depth is BitDepthY."
    sizes = (4,)

    def inputs(self) -> list[Field]:
        return [
            Field("bit_depth_c", BIT_DEPTHS[0], BIT_DEPTHS[-1], "BitDepthC"),
            Field("res_scale_val", -8, 8, "ResScaleVal: 0, or plus or minus 1, 2, 4 or 8"),
            self.coefficients("luma", "rY, the luma residual"),
            self.square(Field("chroma", -(1 << 15), (1 << 15) - 1, "r, the coded chroma residual")),
        ]

    def outputs(self) -> list[Field]:
        largest = (-self.coeff_range[0] << (BIT_DEPTHS[-1] - self.bit_depth)) + (1 << 15)
        return [self.square(Field("residual", -largest, largest, "the chroma residual"))]

    def worst_cases(self) -> Iterator[Case]:
        luma, chroma = self.extreme_blocks()[-1], cycled(4, 4, (-(1 << 15), (1 << 15) - 1, 0))
        for depth, scale in product(BIT_DEPTHS, (-8, -1, 8)):
            yield {"bit_depth_c": depth, "res_scale_val": scale, "luma": luma, "chroma": chroma}

    def random_case(self, draw: Draw) -> Case:
        return {
            "bit_depth_c": self.bit_depth if draw.one_in(2) else draw.choice(BIT_DEPTHS),
            "res_scale_val": draw.choice((0, 1, 2, 4, 8, -1, -2, -4, -8)),
            "luma": self.random_block(draw),
            "chroma": draw.coefficients(self.size, -(1 << 15), (1 << 15) - 1),
        }

    def expected(self, case: Case) -> Case:
        r, r_y = from_rows(case["chroma"]), from_rows(case["luma"])
        r = residual.cross_component_prediction(
            r, r_y, case["res_scale_val"], self.bit_depth, case["bit_depth_c"]
        )
        return {"residual": self.rows(r)}


KERNELS = (Scaling, InverseDct, InverseDst, TransformSkip, Rdpcm, CrossComponent)
