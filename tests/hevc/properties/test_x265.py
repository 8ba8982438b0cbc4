"""Drawn content and settings, encoded by x265, decode to their picture hashes."""

from hypothesis import given
from hypothesis import strategies as st

import hevc
from fast.video import encode_hevc
from tests.media import pyav
from tests.writers.hm import content

SWITCHES = (
    "sao amp rect tskip signhide weightp weightb constrained-intra strong-intra-smoothing "
    "temporal-mvp b-pyramid open-gop wpp cu-lossless aud"
)


@st.composite
def cases(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    ctu = one_of(16, 32, 64)
    # On smaller pictures x265 overruns its buffers, or states hashes that HM also rejects.
    width, height = (72 + 2 * draw(st.integers(0, 12)) for _ in range(2))
    depth = one_of(8, 10, 12)
    format = hevc.PictureFormat(width, height, one_of(1, 0, 2, 3), depth, depth)
    settings = {name: draw(st.booleans()) for name in SWITCHES.split()} | {
        "structure": "x265",
        "ctu": ctu,
        one_of("qp", "crf"): draw(st.integers(12, 51)),
        "hash": one_of(1, 3),
        "bframes": one_of(0, 2, 5),
        "keyint": one_of(30, 3, 1),
        "ref": one_of(1, 3),
        "max-merge": draw(st.integers(1, 5)),
        "tu-intra-depth": one_of(1, 2, 3),
        "tu-inter-depth": one_of(1, 2, 3),
        "qg-size": one_of(16, ctu),
        "cbqpoffs": draw(st.integers(-6, 6)),
        "crqpoffs": draw(st.integers(-6, 6)),
        "scaling-list": one_of("off", "default"),
        "deblock": f"{draw(st.integers(-6, 6))},{draw(st.integers(-6, 6))}",
    }
    return format, draw(st.integers(1, 6)), draw(st.integers(0, 2**32)), settings


@given(cases())
def test_x265_streams_decode_to_their_picture_hashes(case):
    pyav()
    format, count, seed, settings = case
    clip = content(
        seed, format.width, format.height, count, format.chroma_format_idc, format.bit_depth_luma
    )
    pictures = list(hevc.decode(encode_hevc(clip, format, **settings), strict=True))
    assert [picture.hash_matches for picture in pictures] == [True] * count
    assert pictures[0].planes[0].shape == (format.height, format.width)
