"""The twins, left to themselves over real streams, make the pictures that `fast` makes."""

import numpy as np
import pytest

from conformance.equations import deblocking, transfer
from conformance.equations import transfer_guided as guided
from conformance.equations import transfer_paper as paper
from conformance.equations.transfer import Area, Decoded, Motion, Plane, Unit
from fast.options import Options
from fast.transfer.guided import GuidedTransfer
from hevc.derive.edges import deblocking_edges
from hevc.reconstruct.loop_filters import unfiltered_blocks
from tests.fast.clips import Nearest, decoded, run
from tests.hm_records import STREAMS


def plane(array):
    return Plane.from_rows(array.tolist())


def units_of(syntax, indices):
    for row in syntax.prediction_units:
        header = syntax.slices[syntax.coding_units["slice"][row["coding_unit"]]]
        table, motions = header.pred_weight_table, []
        for x in (0, 1):
            if (ref_idx := row[f"ref_idx_l{x}"]) >= 0:
                mv = row[[f"mv_x_l{x}", f"mv_y_l{x}"]].item()
                weight = table.weights[x][ref_idx][0] if table else ()
                motions.append(Motion(indices.index(row[f"ref_picture_l{x}"]), mv, *weight))
        area = Area(*row[["x", "y", "width", "height"]].item())
        yield Unit(area, motions, table.log2_weight_denom[0] if table else None)


def numbered(syntax, units):
    return plane(np.where(units >= 0, units, -2 - syntax.blocks.coding_units))


def given(picture, references):
    syntax = picture.syntax
    return Decoded(
        plane(picture.stages["final"][0]),
        picture.format.bit_depth_luma,
        list(units_of(syntax, list(references))),
        numbered(syntax, syntax.blocks.prediction_units),
        Area(*syntax.sps.conformance_window),
    )


def coded_segments(syntax, bit_depth):
    exempt = unfiltered_blocks(syntax)
    keep = np.zeros(syntax.blocks.shape, bool) if exempt is None else exempt
    for vertical in (True, False):
        edges = deblocking_edges(syntax.tables, syntax.blocks, syntax.slices, vertical)
        for x, y, b_s, qp, beta_offset, tc_offset in np.transpose(edges).tolist():
            beta = deblocking.derive_beta(qp, beta_offset, bit_depth)
            tc = deblocking.derive_tc(qp, b_s, tc_offset, bit_depth)
            sides = keep[y // 4 - (not vertical), x // 4 - vertical], keep[y // 4, x // 4]
            yield paper.Segment(vertical, x, y, beta, tc, *sides)


def settings_of(picture, options, a):
    syntax, bit_depth = picture.syntax, picture.format.bit_depth_luma
    height, width = picture.stages["final"][0].shape
    blocks = syntax.transform_units[["x", "y", "log2_tb_size"]].tolist()
    areas = [Area(x, y, 1 << log2_size, 1 << log2_size) for x, y, log2_size in blocks]
    segments = {
        "hevc": paper.segments_as_coded(list(coded_segments(syntax, bit_depth)), a),
        "release": paper.segments_as_released(a * width, a * height, bit_depth),
    }
    return paper.Settings(
        options.eta_sixteenths,
        numbered(syntax, getattr(syntax.blocks, f"{options.eta_unit}_units")),
        areas if options.residual == "block" else [Area(0, 0, width, height)],
        options.reset_sixteenths,
        segments[options.deblocking],
    )


def sr_of(picture, a):
    return plane(Nearest(a)(picture.planes[0]))


def assert_same(frame, luma, decisions, a):
    window = Area(*(a * n for n in frame.picture.syntax.sps.conformance_window))
    assert frame.planes[0].tolist() == luma.cut(window).rows()
    assert frame.is_sr_picture or frame.decisions.tolist() == decisions.rows()


def frames_of(name, count, a, **options):
    frames = run(decoded(STREAMS / f"{name}.hevc")[:count], Nearest(a), **options)
    assert not all(frame.is_sr_picture for frame in frames)
    return sorted(frames, key=lambda frame: frame.picture.syntax.index)


@pytest.mark.parametrize(
    ("name", "count", "a", "options"),
    [
        ("closed_groups", 4, 3, {"reset": 20}),
        ("inter_16_bits", 3, 4, {"eta": 2, "eta_unit": "transform", "deblocking": "release"}),
        ("bottom_field_first", 3, 2, {"residual": "picture"}),
        ("random_qp_deltas_10_bits", 2, 2, {"reset": 60, "eta": "off"}),
    ],
)
def test_paper(name, count, a, options):
    references, options = {}, {"transfer": "paper", "gop": 9, **options}
    for frame in frames_of(name, count, a, **options):
        picture, decisions = frame.picture, None
        inputs, model = given(picture, references), sr_of(picture, a)
        if frame.is_sr_picture:
            no_error = inputs.luma.each(lambda x, y: paper.NO_ERROR)
            result = paper.Enlarged(transfer.sr_picture(inputs, model, a), no_error)
        else:
            residual = plane(picture.stages["residual"][0])
            settings = settings_of(picture, Options(**options), a)
            earlier = list(references.values())
            result, decisions = paper.transfer(inputs, residual, earlier, model, settings, a)
        assert_same(frame, result.luma, decisions, a)
        references[picture.syntax.index] = result


@pytest.mark.parametrize(
    ("name", "count", "a", "gop", "reset"),
    [
        ("closed_groups", 4, 3, 9, 3),
        ("inter_16_bits", 3, 4, 9, "off"),
        ("bottom_field_first", 4, 2, 2, 4),
    ],
)
def test_guided(name, count, a, gop, reset):
    taps, references, pocs = {}, {}, {}

    class Watched(GuidedTransfer):
        def keep(self, picture, luma):
            taps[picture.syntax.index] = self.fit.taps.tolist()
            super().keep(picture, luma)

    reset16 = Options(reset=reset).reset_sixteenths
    for frame in frames_of(name, count, a, make_transfer=Watched, gop=gop, reset=reset):
        picture, index, decisions = frame.picture, frame.picture.syntax.index, None
        inputs, model = given(picture, references), sr_of(picture, a)
        earlier = list(references.values())
        nearest = min(pocs, key=lambda i: (abs(pocs[i] - frame.poc), pocs[i]), default=None)
        if frame.is_sr_picture:
            luma = kept = transfer.sr_picture(inputs, model, a)
            if references:
                p = transfer.compensate(
                    references[nearest], earlier, inputs.units, a, inputs.bit_depth
                )
                w = guided.weights(
                    inputs.luma, guided.mismatch(inputs.luma, p, a), inputs.bit_depth
                )
                h = guided.blend(inputs.luma, p, w, taps[index], a, inputs.bit_depth)
                kept = guided.merge(luma, h, w.d, a)
        else:
            luma, decisions = guided.transfer(
                inputs, earlier, references[nearest], taps[index], model, reset16, a
            )
            kept = luma
        assert_same(frame, luma, decisions, a)
        references[index] = kept
        pocs = {i: poc for i, poc in pocs.items() if i in picture.syntax.coded.retained}
        pocs[index] = frame.poc
