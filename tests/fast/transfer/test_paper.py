from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hevc
import sr
from fast import Decision
from fast.kernels.bicubic import enlarge
from fast.kernels.blocks import spread
from fast.options import Options
from fast.resolver import Resolver
from fast.transfer.base import decoded_luma
from fast.transfer.deblocking import deblock_as_released, enlarged_edges
from fast.transfer.paper import PaperTransfer
from hevc.derive.edges import Edges
from tests.fast.clips import Nearest, bunny, run, vector
from tests.hm_records import RECORDED_STAGES, VECTORS, crc, read_records

# The vectors with inter pictures, but for the largest: all depths, formats and weights.
INTER_VECTORS = [1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 13, 14, 16, 17, 18, 19, 20, 21, 23, 25, 26, 27, 28]
INTER_VECTORS += [31, 32, 33, 35, 37, 41, 43, 45, 47]


@pytest.mark.parametrize("number", INTER_VECTORS)
def test_at_scale_one_the_transfer_is_hms_decoder(number):
    """From the decoded references, with no block rejected and intra blocks taken as decoded."""
    stream = VECTORS / f"{number:04}.hevc"
    stages = {"off": "reconstructed", "hevc": "deblocked"}
    transfers = [
        PaperTransfer(
            Options("paper", reset="off", eta="off", deblocking=deblocking, residual=residual),
            Resolver(Nearest(1)),
        )
        for deblocking in stages
        for residual in ("block", "picture")
    ]
    pictures = hevc.decode(stream, stages=RECORDED_STAGES, order="decoding")
    inter_units = 0
    for picture, record in zip(pictures, read_records(stream), strict=True):
        is_intra = spread(picture.syntax.map("pred_mode") == 1, 4)
        intra_alone = picture.stages["reconstructed"][0] * is_intra
        given = replace(picture, stages=picture.stages | {"final": (intra_alone,)})
        for transfer in transfers:
            stage, luma = stages[transfer.options.deblocking], transfer.transfer(given).luma
            assert crc(luma, *picture.stages[stage][1:]) == record[stage]
            transfer.keep(picture, decoded_luma(picture))
        inter_units += len(picture.syntax.prediction_units)
    assert inter_units


def units_of(picture):
    """The cells and the mean |R| of each prediction unit."""
    residual = abs(picture.stages["residual"][0])
    for x, y, width, height in picture.syntax.prediction_units[
        ["x", "y", "width", "height"]
    ].tolist():
        cells = np.s_[y // 4 : (y + height) // 4, x // 4 : (x + width) // 4]
        yield cells, residual[y : y + height, x : x + width].mean()


@pytest.mark.parametrize(("number", "eta"), [(3, 2.5), (27, 4)])
def test_intra_blocks_and_blocks_that_reach_eta_are_bicubic(number, eta):
    options = {"transfer": "paper", "gop": 99, "reset": "off", "deblocking": "off"}
    seen = set()
    for frame in run(vector(number), Nearest(3), eta=eta, **options):
        if frame.is_sr_picture:
            continue
        picture, depth = frame.picture, frame.format.bit_depth_luma
        expected = np.full_like(frame.decisions, Decision.BICUBIC)
        for cells, mean in units_of(picture):
            expected[cells] = mean >= eta * 2 ** (depth - 8)
            seen.add(Decision(expected[cells][0, 0]))
        assert_array_equal(frame.decisions, expected)
        visible = np.s_[: frame.format.height, : frame.format.width]
        where = spread(expected == Decision.BICUBIC, 12)[visible]
        bicubic = enlarge(picture.stages["final"][0], 3, depth)[visible]
        assert_array_equal(frame.planes[0][where], bicubic[where])
    assert seen == {Decision.TRANSFER, Decision.BICUBIC}


def test_eta_may_test_transform_blocks():
    frame = run(bunny()[:2], Nearest(), transfer="paper", reset="off", eta=1, eta_unit="transform")[
        1
    ]
    syntax, residual = frame.picture.syntax, abs(frame.picture.stages["residual"][0])
    expected = syntax.map("pred_mode") == 1
    for x, y, log2_size in syntax.transform_units[["x", "y", "log2_tb_size"]].tolist():
        side = 1 << log2_size
        cells = expected[y // 4 : (y + side) // 4, x // 4 : (x + side) // 4]
        cells |= residual[y : y + side, x : x + side].mean() >= 1
    assert 0 < expected.mean() < 1
    assert_array_equal(frame.decisions == Decision.BICUBIC, expected)


def test_a_reset_at_zero_spares_just_the_blocks_without_residual():
    spared = 0
    for frame in run(bunny()[:4], Nearest(), transfer="paper", reset=0)[1:]:
        for cells, mean in units_of(frame.picture):
            assert (frame.decisions[cells] == (Decision.SR if mean else Decision.TRANSFER)).all()
            spared += not mean
    assert spared


def test_error_accumulates_until_it_is_reset():
    frames = run(bunny(), Nearest(), transfer="paper", reset=12)
    shares = [frame.sr_share for frame in frames]
    assert max(shares[1:]) < 0.5
    assert np.mean(shares[8:]) > 2 * np.mean(shares[1:3])


@pytest.mark.parametrize("transfer", ["paper", "guided"])
@pytest.mark.parametrize("number", [7, 33])
def test_reset_blocks_equal_whole_picture_sr(number, transfer):
    model, pictures = sr.load("srcnn"), vector(number)[:3]
    whole = run(pictures, model, transfer="none")
    reset = run(pictures, model, transfer=transfer, reset=2, deblocking="off")
    assert any(0 < frame.sr_share < 1 for frame in reset)
    for frame, expected in zip(reset, whole, strict=True):
        where = spread(frame.decisions == Decision.SR, 8)[
            : frame.format.height, : frame.format.width
        ]
        assert frame.sr_share == pytest.approx(where.mean())
        differences = abs(frame.planes[0].astype(int) - expected.planes[0])[where]
        assert (differences <= 1).all()  # float32 may round a half the other way
        assert differences.sum() <= where.sum() / 1000


def test_sr_work_falls_with_the_share_of_reset_blocks():
    work, shares = [], []
    for reset in (2, 10, 20, "off"):
        model = Nearest(margin=5)
        frames = run(bunny()[:8], model, transfer="paper", reset=reset)[1:]
        work.append(sum(height * width for height, width in model.shapes[1:]) / (7 * 224 * 128))
        shares.append(np.mean([frame.sr_share for frame in frames]))
    assert 1 >= work[0] > work[1] > work[2] > work[3] == 0
    assert all(done <= 6 * share for done, share in zip(work, shares, strict=True))


def test_edges_grow_along_their_length():
    edges = Edges(*np.array([[8, 16], [4, 0], [1, 2], [30, 31], [0, 0], [0, 1]]))
    vertical, horizontal = (enlarged_edges(edges, direction, 3) for direction in (True, False))
    assert (vertical.x.tolist(), vertical.y.tolist()) == (
        [24] * 3 + [48] * 3,
        [12, 16, 20, 0, 4, 8],
    )
    assert horizontal.x.tolist() == [24, 28, 32, 48, 52, 56]
    assert horizontal.qp.tolist() == [30] * 3 + [31] * 3


@pytest.mark.parametrize("transposed", [False, True])
def test_the_releases_deblocking_smooths_steps_on_the_grid_of_eight(transposed):
    row = [100] * 8 + [108] * 8 + [250] * 8
    luma = np.array([row] * 8, np.uint8)
    luma = np.ascontiguousarray(luma.T) if transposed else luma
    deblock_as_released(luma, 8)
    # The strong filter of 8.7.2.5.7 on a step of 8. The step of 142 is beyond tC = 10 to move far.
    expected = (
        [100] * 5 + [101, 102, 103, 105, 106, 107] + [108] * 3 + [113, 118, 240, 245] + [250] * 6
    )
    assert_array_equal(luma.T if transposed else luma, [expected] * 8)
