import io
import subprocess
import sys

import numpy as np
import pytest

import hevc
from tests.hm_records import (
    RECORDED_STAGES,
    VECTORS,
    assert_decodes_like_hm,
    expected_md5,
    read_records,
    record_of,
    yuv_md5,
)

RANDOM_ACCESS = VECTORS / "0002.hevc"  # 150x72 4:0:0, cropped from 152x72, hierarchical B
LOW_DELAY = VECTORS / "0001.hevc"  # 200x72 4:2:0


@pytest.mark.parametrize("number", range(48))
def test_vector_decodes_like_hm(number):
    assert assert_decodes_like_hm(VECTORS / f"{number:04}.hevc") == []


@pytest.mark.parametrize(
    "kind",
    [str, lambda path: path.read_bytes(), lambda path: io.BytesIO(path.read_bytes())],
    ids=["name", "bytes", "file"],
)
def test_any_kind_of_source(kind):
    assert yuv_md5(hevc.decode(kind(LOW_DELAY))) == expected_md5(LOW_DELAY)


def test_output_order_and_decoding_order():
    assert [picture.poc for picture in hevc.decode(RANDOM_ACCESS)] == list(range(9))
    recorded = [int(record["poc"]) for record in read_records(RANDOM_ACCESS)]
    assert recorded != sorted(recorded)
    assert [picture.poc for picture in hevc.decode(RANDOM_ACCESS, order="decoding")] == recorded


def test_planes_are_cropped_and_stages_are_not():
    picture = next(hevc.decode(RANDOM_ACCESS, stages=["final"]))
    assert [plane.shape for plane in picture.planes] == [(72, 150)]
    assert list(picture.stages) == ["final"]
    assert picture.stages["final"][0].shape == (72, 152)
    assert (picture.format.width, picture.format.height) == (150, 72)


def test_decoding_is_lazy():
    file = io.BytesIO(LOW_DELAY.read_bytes() * 500)
    pictures = hevc.decode(file)
    assert file.tell() == 0
    next(pictures)
    assert file.tell() < len(file.getvalue()) / 4


def test_writing_to_a_picture_does_not_reach_later_ones():
    confirmed = []
    for picture in hevc.decode(LOW_DELAY, strict=True):
        confirmed.append(picture.hash_matches)
        for plane in picture.planes:
            plane[:] = 0
    assert confirmed == [True] * 9


def test_hash_checks_can_be_turned_off():
    assert {p.hash_matches for p in hevc.decode(LOW_DELAY, check_hashes=False)} == {None}


def test_parse_gives_hms_maps_without_touching_samples(monkeypatch):
    monkeypatch.delattr("hevc.reconstruct.picture.Reconstructor.reconstruct")
    records = read_records(RANDOM_ACCESS)
    for syntax, record in zip(hevc.parse(RANDOM_ACCESS), records, strict=True):
        maps = {name: crc for name, crc in record.items() if name not in RECORDED_STAGES}
        stand_in = type("Picture", (), {"poc": syntax.poc, "syntax": syntax})
        assert record_of(stand_in, maps) == maps


def test_tables_hold_coded_values_beside_derived_ones():
    checked = 0
    for syntax in hevc.parse(RANDOM_ACCESS):
        for unit, candidates in zip(syntax.prediction_units, syntax.candidates(), strict=True):
            for candidate in filter(lambda candidate: candidate.chosen, candidates):
                if candidate.list_name == "mvp_l0":
                    _, x, y = candidate.l0
                    assert (x + unit["mvd_x_l0"], y + unit["mvd_y_l0"]) == (
                        unit["mv_x_l0"],
                        unit["mv_y_l0"],
                    )
                    checked += bool(unit["mvd_x_l0"] and x)
    assert checked


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": ["predicted"]}, "no stage 'predicted'"),
        ({"order": "poc"}, "order"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_wrong_arguments_fail_at_once(options, message):
    with pytest.raises(hevc.InputError, match=message):
        hevc.decode(LOW_DELAY, **options)


def test_unknown_map_lists_the_known_ones():
    with pytest.raises(hevc.InputError, match="mv_x_l0"):
        next(hevc.parse(LOW_DELAY)).map("mv")


def test_sample_types():
    assert {plane.dtype for plane in next(hevc.decode(LOW_DELAY)).planes} == {np.dtype(np.uint8)}
    deep = next(hevc.decode(VECTORS / "0035.hevc"))
    assert {plane.dtype for plane in deep.planes} == {np.dtype(np.uint16)}


def test_help_does_not_load_numpy():
    code = "import sys, hevc.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
