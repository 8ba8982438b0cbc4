import numpy as np
import pytest

import hevc
from fast.evaluation.clip import load_clip
from fast.evaluation.encoding import make_stream
from tests.fast.evaluation.clips import moving_luma, write_y4m

pytest.importorskip("av")
LUMAS = moving_luma(12)


def stream_of(folder, lumas, structure="ldp", qp=27):
    path = folder / "s.hevc"
    path.write_bytes(make_stream(write_y4m(folder / "s.y4m", lumas), 2, structure, qp, 99))
    return path


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    return stream_of(tmp_path_factory.mktemp("clip"), LUMAS[2:8])


def load(folder, lumas, stream, count=16, note=pytest.fail):
    return load_clip(write_y4m(folder / "t.y4m", lumas), stream, 2, count, note)


def test_a_longer_truth_is_cut(tmp_path, stream):
    assert np.array_equal(load(tmp_path, LUMAS[2:], stream).truth, LUMAS[2:8])


def test_b_pictures_bring_their_references(tmp_path):
    clip = load(tmp_path, LUMAS, stream_of(tmp_path, LUMAS, "ra"), count=3)
    assert [picture.poc for picture in clip.shown] == [0, 1, 2]
    assert [picture.poc for picture in clip.decoded][:5] == [0, 8, 4, 1, 2]


def test_a_larger_or_smaller_truth_is_compared_where_both_are(tmp_path, stream):
    notes = []
    lumas = [np.pad(luma, ((0, 5), (0, 0)))[:, :61] for luma in LUMAS[2:8]]
    clip = load(tmp_path, lumas, stream, note=notes.append)
    assert clip.compared(LUMAS[0]).shape == clip.truth[0].shape == (48, 61)
    assert notes == ["only the top left 61x48 of the truth is compared"]


@pytest.mark.parametrize("lumas", [LUMAS, [LUMAS[0]] * 6, [0 * LUMAS[0]] * 6])
def test_coarse_still_and_blank_streams_belong(tmp_path, lumas):
    assert len(load(tmp_path, lumas, stream_of(tmp_path, lumas, qp=45)).shown) == len(lumas)


@pytest.mark.parametrize(
    ("lumas", "message"),
    [
        (LUMAS[2:6], "ends after 4 frames.*--frames 4"),
        (LUMAS[1:], "start later"),
        (LUMAS[4:], "start earlier"),
        (moving_luma(6, seed=1), "different things"),
        (moving_luma(6, 96, 72), "96x72, which is not 2 times .* 32x24; try --scale 3"),
        (moving_luma(6, 32, 24), "not 2 times .* 32x24$"),
    ],
)
def test_a_truth_that_does_not_belong(tmp_path, stream, lumas, message):
    with pytest.raises(hevc.InputError, match=message):
        load(tmp_path, lumas, stream)


def test_a_shift_shows_even_where_little_moves(tmp_path):
    lumas = [LUMAS[0].copy() for _ in range(7)]
    for index, luma in enumerate(lumas):
        luma[8:14, 2 * index : 2 * index + 6] = 255
    with pytest.raises(hevc.InputError, match="start earlier"):
        load(tmp_path, lumas[1:], stream_of(tmp_path, lumas[:6], qp=32))


def test_a_change_of_size(tmp_path, stream):
    both = stream_of(tmp_path, moving_luma(1, 96, 72))
    both.write_bytes(stream.read_bytes() + both.read_bytes())
    with pytest.raises(hevc.InputError, match=r"changes from 32x24 .* to 48x36"):
        load(tmp_path, LUMAS[2:], both)


def test_damage_is_not_measured(tmp_path, stream):
    data = bytearray(stream.read_bytes())
    data[-5] ^= 0x10  # in the last picture's hash
    (tmp_path / "bad.hevc").write_bytes(data)
    with pytest.raises(hevc.StreamError, match=r"bad\.hevc"):
        load(tmp_path, LUMAS[2:], tmp_path / "bad.hevc")
