"""8.5.3.2 Derivation process for motion vector components and reference indices."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hevc.block_maps import BlockMaps
from hevc.coded_picture import SliceSegment
from hevc.derive.amvp import Predictor, motion_vector_predictors
from hevc.derive.merge import merge_candidates
from hevc.derive.neighbours import candidate_blocks, spatial_neighbours
from hevc.derive.temporal import MotionField, reference_table, temporal_candidates
from hevc.derive.vectors import UNUSED, Motion, Vector
from hevc.modes import PRED_BI, PRED_L0, PRED_L1
from hevc.tables import Tables

_CODED_COLUMNS = ("ref_idx_l{}", "mvd_x_l{}", "mvd_y_l{}", "mvp_l{}_flag")


class Candidate(NamedTuple):
    """An entry of a candidate list. A vector is (ref_idx, mv_x, mv_y), or None if unused."""

    list_name: str  # "merge", "mvp_l0" or "mvp_l1"
    source: str  # "A0", "A1", "B0", "B1", "B2", "Col", "combined" or "zero"
    chosen: bool
    l0: Vector | None
    l1: Vector | None


class MotionPredictor:
    """Derives the motion of a picture's prediction units, one after the other.

    Where each unit's neighbours are, and its temporal candidate, are found for all units first.
    """

    def __init__(
        self,
        tables: Tables,
        maps: BlockMaps,
        segments: Sequence[SliceSegment],
        poc: int,
        collocated: MotionField | None,
    ) -> None:
        self.units = units = tables.prediction_units
        self.segments = segments
        self.poc = poc
        self.slice_index = tables.coding_units["slice"][units["coding_unit"]]
        # One for each unit, and a last one that the row -1 of an unavailable neighbour finds.
        self.motion: list[Motion | None] = [None] * (len(units) + 1)
        self.neighbours: list[tuple[int, ...]] = []
        self.temporal: list[Motion] = [(UNUSED, UNUSED)] * len(units)
        if not len(units):
            return
        level = segments[0].header.pps.log2_parallel_merge_level_minus2 + 2
        blocks = candidate_blocks(tables, level)
        self.neighbours = list(
            zip(*spatial_neighbours(tables, maps, blocks, level).tolist(), strict=True)
        )
        if collocated:
            coded_ref_idx = np.stack([units["ref_idx_l0"], units["ref_idx_l1"]], axis=1)
            ref_idx = np.where(units["merge_flag"][:, None], 0, coded_ref_idx)
            temporal = temporal_candidates(
                collocated, maps, blocks, segments, self.slice_index, ref_idx, poc
            )
            l0, l1 = (
                zip(*columns, strict=True) for columns in temporal.transpose(1, 2, 0).tolist()
            )
            self.temporal = list(zip(l0, l1, strict=True))

    def derive(self) -> None:
        """8.5.3.2.1 General: fill in the motion columns of the table of prediction units."""
        self._derive_all()
        units = self.units
        flat = chain.from_iterable(chain.from_iterable(filter(None, self.motion)))
        motion = np.fromiter(flat, np.int32, 6 * len(units)).reshape(-1, 2, 3)
        references = reference_table(self.segments)[
            self.slice_index[:, None], (0, 1), motion[..., 0]
        ]
        for x in range(2):
            for i, name in enumerate(("ref_idx", "mv_x", "mv_y")):
                units[f"{name}_l{x}"] = motion[:, x, i]
            for i, name in enumerate(("ref_poc", "long_term", "ref_picture")):
                units[f"{name}_l{x}"] = references[:, x, i]
        uses_l0, uses_l1 = motion[:, 0, 0] >= 0, motion[:, 1, 0] >= 0
        units["inter_pred_idc"] = np.where(uses_l1, np.where(uses_l0, PRED_BI, PRED_L1), PRED_L0)

    def candidates(self) -> list[list[Candidate]]:
        """The whole candidate lists of each unit, though decoding only reads up to the winner."""
        self._derive_all()
        return [self._candidates_of(row) for row in range(len(self.units))]

    def _derive_all(self) -> None:
        units, motion, temporal = self.units, self.motion, self.temporal
        all_lists = [segment.ref_pic_lists for segment in self.segments]
        is_coded = units["merge_flag"] == 0
        coded = zip(
            *(
                units[name.format(x)][is_coded].tolist()
                for x in range(2)
                for name in _CODED_COLUMNS
            ),
            strict=True,
        )
        for row, (merge_idx, index, half_perimeter, (a1, b1, b0, a0, b2)) in enumerate(
            zip(
                units["merge_idx"].tolist(),
                self.slice_index.tolist(),
                (units["width"] + units["height"]).tolist(),
                self.neighbours,
                strict=True,
            )
        ):
            if merge_idx < 0:
                values = next(coded)
                motion[row] = (
                    self._coded_vector(row, index, 0, *values[:4]),
                    self._coded_vector(row, index, 1, *values[4:]),
                )
                continue
            merged = motion[a1] if merge_idx == 0 else None  # the commonest case by far
            if merged is None:
                col = temporal[row] if temporal[row] != (UNUSED, UNUSED) else None
                candidates = merge_candidates(
                    motion[a1],
                    motion[b1],
                    motion[b0],
                    motion[a0],
                    motion[b2],
                    col,
                    all_lists[index],
                )
                _, merged = next(islice(candidates, merge_idx, None))
            if half_perimeter == 12 and merged[0] != UNUSED:  # 8x4 and 4x8 are never bi-predicted
                merged = (merged[0], UNUSED)
            motion[row] = merged

    def _coded_vector(
        self, row: int, index: int, x: int, ref_idx: int, mvd_x: int, mvd_y: int, mvp_flag: int
    ) -> Vector:
        if ref_idx < 0:
            return UNUSED
        _, mvp_x, mvp_y = self._predictors(row, index, x, ref_idx)[mvp_flag]
        # The sum wraps around, as a 16-bit number.
        return (
            ref_idx,
            (mvp_x + mvd_x + 32768) % 65536 - 32768,
            (mvp_y + mvd_y + 32768) % 65536 - 32768,
        )

    def _predictors(self, row: int, index: int, x: int, ref_idx: int) -> list[Predictor]:
        motion, lists = self.motion, self.segments[index].ref_pic_lists
        a1, b1, b0, a0, b2 = self.neighbours[row]
        left = (("A0", motion[a0]), ("A1", motion[a1]))
        above = (("B0", motion[b0]), ("B1", motion[b1]), ("B2", motion[b2]))
        temporal, target = self.temporal[row][x], lists[x][ref_idx]
        return motion_vector_predictors(left, above, temporal, x, target, lists, self.poc)

    def _candidates_of(self, row: int) -> list[Candidate]:
        unit, index = self.units[row], int(self.slice_index[row])
        segment, result = self.segments[index], []
        if unit["merge_flag"]:
            a1, b1, b0, a0, b2 = (self.motion[neighbour] for neighbour in self.neighbours[row])
            col = self.temporal[row] if self.temporal[row] != (UNUSED, UNUSED) else None
            candidates = merge_candidates(a1, b1, b0, a0, b2, col, segment.ref_pic_lists)
            for i, (source, motion) in enumerate(
                islice(candidates, segment.header.max_num_merge_cand)
            ):
                l0, l1 = (None if vector == UNUSED else vector for vector in motion)
                result.append(Candidate("merge", source, bool(i == unit["merge_idx"]), l0, l1))
            return result
        for x in range(2):
            if (ref_idx := int(unit[f"ref_idx_l{x}"])) >= 0:
                for i, (source, mv_x, mv_y) in enumerate(self._predictors(row, index, x, ref_idx)):
                    vector, chosen = (ref_idx, mv_x, mv_y), bool(i == unit[f"mvp_l{x}_flag"])
                    l0, l1 = (None, vector) if x else (vector, None)
                    result.append(Candidate(f"mvp_l{x}", source, chosen, l0, l1))
        return result
