import io

import numpy as np
import pytest
from PIL import Image

import fast
import sr
from fast.evaluation import timing
from fast.evaluation.bench import GUIDED, LINEAR, PAPER, SR, Bench, Run, Variant
from fast.evaluation.blocks import correlation, drop_samples, residual_free, square_means
from fast.evaluation.clip import load_clip
from fast.evaluation.encoding import make_stream
from fast.evaluation.images import decision_map, drop_map
from tests.fast.evaluation.clips import moving_luma, write_y4m

pytest.importorskip("av")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """With B pictures, and with a cropping window."""
    truth = write_y4m(tmp_path_factory.mktemp("bench") / "t.y4m", moving_luma(6, 68, 52))
    stream = make_stream(truth, 2, "ra", 22, 6)
    return stream, load_clip(truth, stream, 2, 6, pytest.fail)


@pytest.fixture(scope="module")
def bench(made):
    return Bench(made[1], sr.load("srcnn"))


@pytest.mark.parametrize(
    ("variant", "options"),
    [
        (SR, {"transfer": "none"}),
        (GUIDED, {"reset": "off"}),
        (Variant("paper", "deblocking", "off"), {"reset": "off", "deblocking": "off"}),
        (Variant("paper", "reset", 4), {"reset": 4}),
    ],
)
def test_it_scores_what_upscale_gives(made, bench, variant, options):
    stream, clip = made
    frames = fast.upscale(stream, sr.load("srcnn"), **{"transfer": variant.method, **options})
    for frame, truth, score in zip(frames, clip.truth, bench.run(variant).scores, strict=True):
        error = np.mean((frame.planes[0].astype(float) - truth) ** 2)
        assert score.psnr == pytest.approx(10 * np.log10(255**2 / error))
        assert (score.poc, score.sr_share) == (frame.poc, frame.sr_share)


def test_remembered_sr_runs_once_and_is_still_paid_for(made, monkeypatch):
    calls, bicubic = [], sr.load("bicubic")

    def model(plane):
        calls.append(plane.shape)
        return bicubic(plane)

    model.scale, model.margin = 2, 2
    monkeypatch.setattr(timing, "clock", lambda: float(len(calls)))
    bench = Bench(made[1], model, gop=None)
    assert [score.seconds for score in bench.run(SR).scores] == [1] * 6
    for variant in (LINEAR, PAPER, GUIDED):
        assert [score.seconds for score in bench.run(variant).scores] == [1, 0, 0, 0, 0, 0]
    assert len(calls) == 1 + 6
    resets = bench.run(Variant("paper", "reset", 0)).scores
    assert sum(score.seconds for score in resets[1:]) == len(calls) - 8 > 0


def offset_run(clip, run, offsets):
    """`run`, with outputs that are the truth plus `offsets`."""
    pairs = zip(run.outputs, clip.truth, offsets, strict=True)
    return Run(run.scores, [out._replace(luma=truth + np.int32(by)) for out, truth, by in pairs])


def test_samples_are_the_transferred_prediction_blocks(made, bench):
    clip, run = made[1], bench.run(Variant("paper", "eta", "off"), keep=True)
    samples = drop_samples(clip, offset_run(clip, run, [4] * 6), offset_run(clip, run, [2] * 6))
    assert samples["blocks"].drop == pytest.approx(10 * np.log10((16 + 1 / 12) / (4 + 1 / 12)))
    first = clip.decoded[1]
    residual = first.stages["residual"][0].astype(int)
    around = np.pad(residual, 1, "edge")
    second = around[2:, 1:-1] + around[:-2, 1:-1] + around[1:-1, 2:] + around[1:-1, :-2]
    for name, plane in ("magnitude", residual), ("laplacian", second - 4 * residual):
        expected = [
            abs(plane[:26, :34][y : y + height, x : x + width]).mean()
            for x, y, width, height in first.syntax.prediction_units[["x", "y", "width", "height"]]
            if x < 34 and y < 26
        ]
        assert any(expected)
        assert getattr(samples["first"], name) == pytest.approx(expected)
    assert len(samples["pictures"].drop) == 5


def colours(panel):

    return np.asarray(Image.open(io.BytesIO(panel.data)), int)


def test_the_map_is_red_only_where_quality_drops(made, bench):
    clip, run, left = made[1], bench.run(PAPER, keep=True), np.arange(68) < 32
    worse, even = offset_run(clip, run, [1 + 4 * left] * 6), offset_run(clip, run, [1] * 6)
    rgb = colours(drop_map(clip, 5, PAPER, worse, even))
    assert np.array_equal(rgb[..., 0] - rgb[..., 1] > 90, np.tile(left, (52, 1)))


def test_the_overlay_shows_the_share_of_sr(made, bench):
    variant = Variant("paper", "reset", 8)
    run = bench.run(variant, keep=True)
    index = next(i for i, score in enumerate(run.scores) if 0 < score.sr_share < 1)
    rgb = colours(decision_map(made[1], index, variant, run))
    is_orange = rgb[..., 0] - rgb[..., 2] > 70
    assert is_orange.mean() == pytest.approx(run.scores[index].sr_share, abs=0.005)


def test_a_still_clip_has_no_residual_and_a_moving_one_has(tmp_path, made):
    truth = write_y4m(tmp_path / "t.y4m", [np.full((48, 64), 90, np.uint8)] * 3)
    still = load_clip(truth, make_stream(truth, 2, "ldp", 27, 3), 2, 3, pytest.fail)
    assert residual_free(still) == (1, 1)
    moving = residual_free(made[1])
    assert 0 < moving.prediction_blocks <= moving.transform_blocks < 1


def test_squares_at_the_edge_are_smaller():
    assert square_means(np.arange(9.0).reshape(3, 3), 2).tolist() == [[2, 3.5], [6.5, 8]]


def test_correlation():
    assert correlation(np.array([1, 2, 3]), np.array([1, 3, 2])) == pytest.approx(0.5)
    assert np.isnan(correlation(np.array([1, 2, 3]), np.zeros(3)))
