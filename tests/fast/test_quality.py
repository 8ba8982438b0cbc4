"""PSNR against SR on every picture. The limits are those that docs/fast.md promises."""

import numpy as np
import pytest

import hevc
import sr
from fast.demo import clip
from fast.transfer.guided import LinearUpsampler
from fast.video import encode_hevc, read_truth
from sr.resize import shrink
from tests.fast.clips import Remembering, bunny, decoded, psnr, psnrs, run

CLIPS = ["BasketballPass", "calendar", "coastguard", "foliage", "foreman", "news"]
CLIPS += ["screen_app", "sintel_alley1"]


def authors_srcnn(shared):
    return Remembering(sr.load("srcnn", 2, shared / "sr" / "srcnn-9-1-5" / "x2.mat"))


def differences(pictures, model, truth, *variants):
    """For each variant, the PSNR of each frame less that of SR on it, and the frames."""
    every = psnrs(run(pictures, model, transfer="none"), truth)
    runs = (run(pictures, model, **options) for options in variants)
    return [(psnrs(frames, truth) - every, frames) for frames in runs]


def encoded(lumas, bit_depth=8, **settings):
    pytest.importorskip("av")
    height, width = lumas[0].shape
    format = hevc.PictureFormat(width, height, 1, bit_depth, bit_depth)
    grey = np.full((height // 2, width // 2), 1 << bit_depth - 1, lumas[0].dtype)
    return decoded(encode_hevc([(luma, grey, grey) for luma in lumas], format, **settings))


def test_on_the_packaged_clip_motion_beats_sr_on_every_picture():
    variants = {"gop": 16}, {"gop": 16, "make_transfer": LinearUpsampler}, {"transfer": "paper"}
    model, truth = Remembering(sr.load("srcnn")), clip.truth()
    results = differences(bunny(), model, truth, *variants)
    every, bicubic = (psnrs(run(bunny(), m, gop=1), truth) for m in (model, sr.load("bicubic")))
    guided, alone, paper = (difference.mean() for difference, _ in results)
    assert guided > 0 > alone > (bicubic - every).mean() / 2
    assert paper > -0.5


@pytest.mark.parametrize(("scale", "bit_depth"), [(3, 8), (4, 10), (2, 12)])
def test_other_scales_and_depths_keep_most_of_what_sr_gains(scale, bit_depth):
    gain, dtype = 2 ** (bit_depth - 8), np.uint8 if bit_depth == 8 else np.uint16
    truth = [planes[0][: 64 * scale, 48 : 48 + 96 * scale] * float(gain) for planes in clip.truth()]
    small = [np.rint(shrink(luma, scale)).clip(0, 255 * gain).astype(dtype) for luma in truth[:6]]
    pictures, model = encoded(small, bit_depth, qp=27), Remembering(sr.load("srcnn", scale))

    def quality(model, **options):
        pairs = zip(run(pictures, model, **options), truth, strict=False)
        return np.mean([psnr(frame.planes[0], luma, bit_depth) for frame, luma in pairs])

    bicubic = quality(sr.load("bicubic", scale), transfer="none")
    sr_gain = quality(model, transfer="none") - bicubic
    assert sr_gain > 0.4
    assert quality(model) - bicubic > 0.85 * sr_gain
    assert quality(model, transfer="paper") - bicubic > 0.85 * sr_gain


@pytest.mark.parametrize("kind", ["ldp_qp27", "ldp_qp22", "ra_qp27", "x265_crf23"])
def test_with_one_sr_picture_for_each_clip(shared, kind):
    guided, paper = [], []
    for name in CLIPS:
        folder = shared / "sequences" / name
        pictures, truth = decoded(folder / f"{kind}.hevc"), list(read_truth(folder / "truth.y4m"))
        group = {"gop": len(pictures), "reset": "off"}
        variants = group, group | {"transfer": "paper"}
        results = differences(pictures, authors_srcnn(shared), truth, *variants)
        for scores, (difference, frames) in zip((guided, paper), results, strict=True):
            assert sum(frame.sr_share for frame in frames) == 1
            scores.append((difference.mean(), difference[:4].mean()))
    assert np.mean(guided, axis=0)[0] >= 0.10
    assert np.min(guided, axis=0)[0] >= -0.12
    if kind == "ldp_qp27":
        assert (np.mean(paper, axis=0) >= (-0.30, -0.05)).all()


@pytest.mark.parametrize("bframes", [0, 4])
def test_default_options_on_120_pictures(shared, bframes):
    source = hevc.decode(shared / "wild" / "h265nal_akiyo.kvazaar.qp_30.265")
    truth = [picture.planes for _, picture in zip(range(120), source, strict=False)]
    small = [np.rint(shrink(planes[0], 2)).clip(0, 255).astype(np.uint8) for planes in truth]
    pictures = encoded(small, crf=23, structure="x265", bframes=bframes)
    guided, paper = differences(pictures, authors_srcnn(shared), truth, {}, {"transfer": "paper"})
    assert guided[0].mean() >= -0.1
    assert np.mean([frame.sr_share for frame in guided[1]]) <= 1 / 25
    assert paper[0].mean() >= -0.5
