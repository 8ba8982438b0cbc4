"""PSNR against SR on every picture."""

import numpy as np
import pytest

import sr
from fast.demo import clip
from fast.evaluation.bench import Remembering
from fast.transfer.guided import UpsamplerAlone
from sr.resize import shrink
from tests.benchmarks import transfer_quality as measured
from tests.fast.clips import bunny, psnr, run


def test_on_the_packaged_clip_motion_beats_sr_on_every_picture():
    results = measured.differences(
        bunny(),
        Remembering(sr.load("srcnn")),
        clip.truth(),
        guided={},
        paper={"transfer": "paper"},
        alone={"make_transfer": UpsamplerAlone},
        bicubic={"model": sr.load("bicubic"), "transfer": "none"},
    )
    guided, paper, alone, bicubic = (scores.mean() for scores, _ in results.values())
    assert guided > 0 > alone > bicubic / 2
    assert paper > -0.5


@pytest.mark.parametrize(("scale", "bit_depth"), [(3, 8), (4, 10), (2, 12)])
def test_other_scales_and_depths_keep_most_of_what_sr_gains(scale, bit_depth):
    pytest.importorskip("av")
    gain, dtype = 2 ** (bit_depth - 8), np.uint8 if bit_depth == 8 else np.uint16
    truth = [planes[0][: 64 * scale, 48 : 48 + 96 * scale] * float(gain) for planes in clip.truth()]
    small = [np.rint(shrink(luma, scale)).clip(0, 255 * gain).astype(dtype) for luma in truth[:6]]
    pictures = measured.encoded(small, bit_depth, qp=27)
    model = Remembering(sr.load("srcnn", scale))

    def quality(model, **options):
        pairs = zip(run(pictures, model, **options), truth, strict=False)
        return np.mean([psnr(frame.planes[0], luma, bit_depth) for frame, luma in pairs])

    bicubic = quality(sr.load("bicubic", scale), transfer="none")
    sr_gain = quality(model, transfer="none") - bicubic
    assert sr_gain > 0.4
    assert quality(model) - bicubic > 0.85 * sr_gain
    assert quality(model, transfer="paper") - bicubic > 0.85 * sr_gain


@pytest.mark.parametrize("kind", measured.KINDS)
def test_with_one_sr_picture_for_each_clip(shared, kind):
    results = [measured.one_group(shared, n, kind, ("guided", "paper")) for n in measured.CLIPS]
    for result in results:
        assert all(share == pytest.approx(1 / len(scores)) for scores, share in result.values())
    guided, paper = (np.array([r[name][0] for r in results]) for name in ("guided", "paper"))
    assert guided.mean() >= 0.10
    assert guided.mean(axis=1).min() >= -0.12
    if kind == "ldp_qp27":
        assert paper.mean() >= -0.30
        assert paper[:, :4].mean() >= -0.05


@pytest.mark.parametrize("bframes", [0, 4])
def test_default_options_on_120_pictures(shared, bframes):
    pytest.importorskip("av")
    video = shared / "wild" / "h265nal_akiyo.kvazaar.qp_30.265"
    (guided, sr_share), (paper, _) = measured.long_stream(shared, video, bframes).values()
    assert guided.mean() >= -0.1
    assert sr_share <= 1 / 25
    assert paper.mean() >= -0.5
