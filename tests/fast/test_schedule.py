from itertools import pairwise

import numpy as np
import pytest

import fast
import hevc
from fast.demo import clip
from fast.video import encode_hevc
from sr.resize import enlarge
from tests.fast.clips import Nearest, bunny, decoded, run
from tests.hevc.streams.support import stream
from tests.hm_records import VECTORS

FORMAT = hevc.PictureFormat(64, 64)
NO_CUTS = {"scenecut": 0, "keyint": 250}
B_PICTURES = {"structure": "x265", "bframes": 3, "b_adapt": 0} | NO_CUTS


def scene(seed, count):
    """A texture that pans."""
    texture = enlarge(np.random.default_rng(seed).random((16, 60)) * 150 + 50, 4).astype(np.uint8)
    return [texture[:, index : index + 64] for index in range(count)]


def black(count):
    return [np.full((64, 64), 16, np.uint8)] * count


def encoded(lumas, **settings):
    pytest.importorskip("av")
    grey = np.full((32, 32), 128, np.uint8)
    frames = [(luma, grey, grey) for luma in lumas]
    return decoded(encode_hevc(frames, FORMAT, qp=32, ctu=32, **settings))


def chosen(pictures, **options):
    """The SR pictures, in decoding order."""
    frames = run(pictures, Nearest(), reset="off", **options)
    return sorted((f.picture for f in frames if f.is_sr_picture), key=lambda p: p.syntax.index)


def indices(pictures, **options):
    return [picture.syntax.index for picture in chosen(pictures, **options)]


@pytest.fixture(scope="module")
def long_pan():
    return encoded(scene(0, 120), **B_PICTURES)


@pytest.mark.parametrize("transfer", ["guided", "paper"])
@pytest.mark.parametrize("gop", [1, 2, 5, 16, 99])
def test_gop_is_the_distance_between_sr_pictures_in_a_chain(gop, transfer):
    assert indices(bunny()[:7], transfer=transfer, gop=gop) == list(range(0, 7, gop))


@pytest.mark.parametrize("gop", [7, 16, 30])
def test_among_b_pictures_sr_goes_to_those_that_others_refer_to(long_pan, gop):
    pictures = chosen(long_pan[:61], gop=gop)
    distances = [b.syntax.index - a.syntax.index for a, b in pairwise(pictures)]
    assert distances
    assert all(gop - 4 < distance <= gop for distance in distances)
    assert all(picture.poc % 4 == 0 for picture in pictures)


def test_by_default_sr_touches_at_most_one_picture_in_25(long_pan):
    assert len(chosen(long_pan)) == 4
    cuts = encoded([luma for seed in range(24) for luma in scene(seed, 5)], **NO_CUTS)
    assert len(chosen(cuts)) == 4


@pytest.mark.parametrize(
    ("options", "expected"), [({}, [0, 20]), ({"transfer": "paper"}, [0, 16, 20])]
)
def test_a_cut_in_a_p_picture_gets_sr(options, expected):
    ramp = np.add.outer(np.arange(64), 2 * np.arange(64)).astype(np.uint8)
    pictures = encoded(scene(0, 20) + [ramp] * 6, **NO_CUTS)
    assert len(pictures[20].syntax.coded.references) > 0
    assert indices(pictures, **options) == expected


@pytest.mark.parametrize("transfer", ["guided", "paper"])
def test_black_first_pictures_get_no_sr_and_stay_black(transfer):
    frames = run(encoded(black(3) + scene(0, 4), **NO_CUTS), Nearest(), transfer=transfer)
    assert [frame.is_sr_picture for frame in frames] == [False] * 3 + [True] + [False] * 3
    assert all(abs(frame.planes[0] - 16.0).max() <= 1 for frame in frames[:3])


def test_a_callable_shows_its_scale_even_on_a_black_picture():
    pictures = encoded(black(2) + scene(0, 2), **NO_CUTS)
    frames = run(pictures, lambda plane: np.kron(plane, np.ones((3, 3))))
    assert [frame.is_sr_picture for frame in frames] == [True, False, True, False]
    assert frames[1].planes[0].shape == (192, 192)


def test_a_fade_in_gets_sr_again_once_there_is_detail():
    still = scene(0, 1)[0]
    fade = [(16 + (still - 16.0) * min(1, step / 12)).astype(np.uint8) for step in range(1, 20)]
    assert indices(encoded(fade, **NO_CUTS)) == [0, 12]


def test_a_new_size_gets_sr_at_once():
    source = (VECTORS / "0028.hevc").read_bytes() + clip.stream()
    frames = fast.upscale(source, Nearest(), gop=99)
    assert [index for index, frame in enumerate(frames) if frame.is_sr_picture] == [0, 9]


def test_only_the_papers_transfer_needs_sr_at_every_idr_picture():
    pictures = decoded(stream("closed_groups"))
    starts = [picture.syntax.index for picture in pictures if picture.syntax.coded.starts_sequence]
    assert len(starts) > 1
    assert indices(pictures, transfer="paper", gop=99) == starts
    assert indices(pictures, gop=99) == [0]
