"""Streams as people really have them: cut, joined, padded and decorated."""

import pytest

from hevc.bitstream.nal import EMULATION_PREVENTED, NalType
from tests.hevc.streams.support import expected, flat, parts, run, stream
from tests.writers.edit import is_slice, join, nal_unit, rewrite, split, type_of, with_type

# The decoding order of open_groups, in which 8 and 16 are CRA pictures:
# 0 4 2 1 3 8 6 5 7 12 10 9 11 16 14 13 15 20 18 17 19
FIRST_CRA, END_OF_SEQUENCE, END_OF_BITSTREAM = 5, nal_unit(36), nal_unit(37)
FROM_FIRST_CRA = range(8, 21)


def test_a_start_at_a_cra_picture_skips_its_rasl_pictures(command):
    sets, pictures = parts("open_groups")
    done = command(sets + flat(pictures[FIRST_CRA:]))
    assert (done.code, done.output) == (0, b"".join(expected("open_groups", FROM_FIRST_CRA)))
    assert [message.split(":")[0] for message in done.messages] == ["notice"]


def test_a_start_in_mid_group_is_concealed_up_to_the_next_cra_picture(command):
    sets, pictures = parts("open_groups")
    result = run(sets + flat(pictures[2:]))
    assert result.damaged_pocs == [1, 2, 3, 5, 6, 7]
    assert result.sound == expected("open_groups", FROM_FIRST_CRA)
    assert command(sets + flat(pictures[2:]))[:2] == (1, b"".join(result.output))


def test_slices_before_any_parameter_set_are_reported_and_cost_nothing_else():
    sets, pictures = parts("open_groups")
    result = run(flat(pictures[2:FIRST_CRA]) + sets + flat(pictures[FIRST_CRA:]))
    assert result.output == expected("open_groups", FROM_FIRST_CRA)
    assert [error.nal_unit for error in result.errors] == [0, 2, 4]
    assert all("PPS 0" in error.message for error in result.errors)


def test_a_missing_reference_marks_the_pictures_that_need_it():
    sets, pictures = parts("open_groups")
    result = run(sets + flat(pictures[:2] + pictures[3:]))
    assert result.damaged_pocs == [1, 3]
    assert result.sound == expected("open_groups", [0, *range(4, 21)])
    assert "missing reference picture: POC 2" in result.errors[0].message


def test_a_picture_without_its_first_slice_is_still_its_own_picture():
    sets, pictures = parts("slices")
    del pictures[3][:2]
    result = run(sets + flat(pictures))
    assert [picture.poc for picture in result.pictures] == [0, 1, 2, 3, 4]
    assert result.sound == expected("slices", [0, 2, 3, 4])
    assert "3 coding tree units from address 0" in result.errors[0].message
    # The loop filters of the lost slice would have reached three rows and one more.
    assert result.pictures[1].planes[0][20:].tobytes() in expected("slices")[1]


@pytest.mark.parametrize("between", [[], [END_OF_SEQUENCE], [END_OF_BITSTREAM]])
def test_size_and_format_may_change_in_mid_stream(between, command):
    names = ("slices", "windows", "negative_qp", "slices")
    units = flat(split(stream(name)) + between for name in names)
    assert command(units) == (0, b"".join(flat(expected(name) for name in names)), [])


def test_a_second_stream_inherits_no_extension_flags():
    result = run(stream("inter_16_bits") + stream("slices"))
    first, second = result.pictures[0].syntax.pps, result.pictures[-1].syntax.pps
    assert first.pps_pic_parameter_set_id == second.pps_pic_parameter_set_id
    assert first.cross_component_prediction_enabled_flag
    assert not second.cross_component_prediction_enabled_flag
    assert (result.output, result.problems) == (expected("inter_16_bits") + expected("slices"), [])


@pytest.mark.parametrize("between", [[], [END_OF_BITSTREAM]])
def test_a_second_stream_may_start_at_a_cra_picture(between):
    sets, pictures = parts("open_groups")
    result = run(sets + flat(pictures) + between + sets + flat(pictures[FIRST_CRA:]))
    assert result.output == expected("open_groups", [*range(21), *FROM_FIRST_CRA])
    assert not result.errors


def test_a_bla_picture_splices_a_stream():
    sets, pictures = parts("open_groups")
    pictures[FIRST_CRA] = [
        with_type(unit, NalType.BLA_W_LP) if is_slice(unit) else unit
        for unit in pictures[FIRST_CRA]
    ]
    result = run(sets + flat(pictures))
    assert result.output == expected("open_groups", [*range(5), *FROM_FIRST_CRA])


def test_only_the_conformance_window_crops():
    result = run(stream("windows"))
    assert result.pictures[0].syntax.sps.vui.def_disp_win_left_offset > 0
    assert result.pictures[0].planes[0].shape == (26, 38)
    assert result.output == expected("windows")


def test_padding_and_start_codes_of_either_length_change_nothing(command):
    data = bytes(7)
    for index, unit in enumerate(split(stream("slices"))):
        data += b"\x00\x00\x01" + unit
        if is_slice(unit):
            cabac_zero_words = EMULATION_PREVENTED * (index % 3)
            data += cabac_zero_words + join([nal_unit(NalType.FD_NUT, b"\xff" * index + b"\x80")])
        data += bytes(index % 4)
    assert command(data + bytes(100_000)) == (0, b"".join(expected("slices")), [])


def test_entry_points_hold_beside_emulation_prevention_in_the_slice_header():
    result = run(rewrite(split(stream("wavefronts")), slices={"offset_len_minus1": 31}))
    for picture in result.pictures:
        (segment,) = picture.syntax.segments
        assert len(segment.header.entry_point_offset_minus1) == 2
        assert EMULATION_PREVENTED in segment.nal.stored[: segment.header.data_bit_offset // 8]
    assert (result.output, result.problems) == (expected("wavefronts"), [])


def test_wrong_entry_points_are_a_violation_that_harms_no_picture():
    result = run(rewrite(split(stream("wavefronts")), slices={"entry_point_offset_minus1": 0}))
    assert result.sound == expected("wavefronts")
    assert {(p.severity, p.element) for p in result.problems} == {
        ("violation", "entry_point_offset_minus1")
    }


def test_dolby_vision_and_reserved_types_get_one_notice(command):
    sets, pictures = parts("slices")
    extras = [nal_unit(kind, b"\x19\x08\x09\x80") for kind in (62, 63, 10, 22, 31, 41, 48)]
    done = command(sets + flat(picture + extras for picture in pictures))
    assert (done.code, done.output, len(done.messages)) == (0, b"".join(expected("slices")), 1)
    assert "Dolby Vision" in done.messages[0]


@pytest.mark.parametrize("flag", ["multilayer_extension_flag", "extension_4bits"])
def test_extensions_for_other_layers_and_editions_are_passed_over(flag):
    sps, pps = ({f"{p}_extension_present_flag": 1, f"{p}_{flag}": 1} for p in ("sps", "pps"))
    result = run(rewrite(split(stream("slices")), sps, pps))
    assert (result.output, result.problems) == (expected("slices"), [])


@pytest.mark.parametrize(
    ("present", "element", "value"),
    [
        ("bitstream_restriction_flag", "log2_max_mv_length_vertical", 20),
        ("video_signal_type_present_flag", "video_format", 7),
        ("chroma_loc_info_present_flag", "chroma_sample_loc_type_top_field", 9),
    ],
)
def test_an_advisory_vui_value_out_of_range_is_reported_once(present, element, value, command):
    units = rewrite(split(stream("windows")), sps={present: 1, element: value})
    done = command(units + units, "--strict")
    assert (done.code, done.output) == (0, b"".join(expected("windows") * 2))
    assert [f"{element} is {value}" in message for message in done.messages] == [True]


def test_a_vui_that_breaks_off_harms_no_main_profile_picture():
    units = split(stream("windows"))
    result = run([unit[:-2] if type_of(unit) == NalType.SPS_NUT else unit for unit in units])
    assert result.sound == expected("windows")
    assert [problem.severity for problem in result.problems] == ["violation"]


def test_a_buffer_that_is_declared_too_small_is_reported_once():
    sps = {"sps_max_dec_pic_buffering_minus1": 1}
    result = run(rewrite(split(stream("wavefronts")), sps) * 3)
    assert result.sound == expected("wavefronts") * 3
    assert [problem.severity for problem in result.problems] == ["violation"]


@pytest.mark.parametrize(("count", "pocs"), [(1, [0]), (2, [0, 4]), (3, [0, 2, 4])])
def test_the_pictures_that_still_wait_at_the_end_are_output(count, pocs):
    sets, pictures = parts("open_groups")
    result = run(sets + flat(pictures[:count]))
    assert (result.output, result.problems) == (expected("open_groups", pocs), [])


def test_equal_idr_pictures_are_a_still_scene():
    sets, pictures = parts("slices")
    result = run(sets + pictures[0] * 3)
    assert (result.output, result.problems) == (expected("slices", [0, 0, 0]), [])
