"""Whatever the test-side writers write, the parsers read back: each element, and what it means."""

import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from hevc.bitstream.nal import read_nal_unit
from hevc.bitstream.reader import HeaderReader
from hevc.errors import StreamError
from hevc.headers.pps import check_against_sps, pic_parameter_set
from hevc.headers.scaling_list import DEFAULT_SCALING_LISTS
from hevc.headers.slice_header import slice_segment_header
from hevc.headers.sps import seq_parameter_set
from hevc.headers.vps import video_parameter_set
from tests.writers.parameter_sets import write_pps, write_sps, write_vps
from tests.writers.slice_header import INTRA, write_slice_header
from tests.writers.structures import DEFAULT_LIST

rngs = st.integers(0, 2**32).map(random.Random)
HRD = dict.fromkeys(
    (
        "vui_parameters_present_flag",
        "vui_timing_info_present_flag",
        "vui_hrd_parameters_present_flag",
    ),
    1,
)
LISTS = {f"{name}_flag": 1 for name in ("scaling_list_enabled", "sps_scaling_list_data_present")}
NO_LISTS = {"scaling_list_enabled_flag": 0}


def read_back(writer, parser, *arguments):
    elements, problems = [], []
    nal = read_nal_unit(writer.nal_unit(), 0)
    structure = parser(HeaderReader(nal, problems.append, elements.append), *arguments)
    assert [(element.name, element.value) for element in elements] == writer.elements
    assert sum(element.bits for element in elements) == 8 * len(nal.data)
    assert not problems
    return structure


def drawn_sps(rng, values=NO_LISTS):
    size = {f"pic_{side}_in_luma_samples": 64 * rng.randint(1, 9) for side in ("width", "height")}
    return write_sps(size | values, rng)


@given(rngs)
def test_vps(rng):
    writer = write_vps({}, rng)
    assert len(read_back(writer, video_parameter_set).hrd) == writer["vps_num_hrd_parameters"]


@given(rngs, st.sampled_from([NO_LISTS, NO_LISTS | HRD]))
def test_sps_with_vui_and_hrd(rng, values):
    writer = drawn_sps(rng, values)
    sps = read_back(writer, seq_parameter_set)
    assert (sps.pic_width_in_ctbs_y, sps.pic_height_in_ctbs_y) == (writer.columns, writer.rows)
    assert sps.ordering.max_num_reorder_pics == writer["sps_max_num_reorder_pics"]


@given(rngs)
def test_reference_picture_sets(rng):
    writer = drawn_sps(rng, NO_LISTS | {"num_short_term_ref_pic_sets": 8})
    sets = read_back(writer, seq_parameter_set).short_term_ref_pic_sets
    assert sets == [(*s0, *s1) for s0, s1 in writer.sets]


@given(rngs, st.booleans())
def test_scaling_lists(rng, in_pps):
    writer = drawn_sps(rng, LISTS | {"sps_scaling_list_data_present_flag": not in_pps})
    if in_pps:
        writer = write_pps(writer, {"pps_scaling_list_data_present_flag": 1}, rng)
    lists = read_back(writer, pic_parameter_set if in_pps else seq_parameter_set).scaling_lists
    for (size_id, matrix_id), wanted in writer.scaling_lists.items():
        if wanted[0] == DEFAULT_LIST:
            wanted = DEFAULT_SCALING_LISTS[size_id][wanted[1]]
        assert lists[size_id][matrix_id] == wanted


def drawn_sets(rng, sps_values=None, pps_values=None):
    sps_writer = drawn_sps(rng, NO_LISTS | (sps_values or {}))
    pps_writer = write_pps(sps_writer, pps_values, rng)
    sets = read_back(sps_writer, seq_parameter_set), read_back(pps_writer, pic_parameter_set)
    check_against_sps(*reversed(sets))
    return (sps_writer, pps_writer), lambda read, pps_id: sets


@given(rngs, st.sampled_from([0, 1, 1, 6, 9, 16, 19, 21]))
def test_pps_and_slice_header(rng, nal_unit_type):
    writers, activate = drawn_sets(rng)
    writer = write_slice_header(nal_unit_type, *writers, {"dependent_slice_segment_flag": 0}, rng)
    assume(writer.total or writer["slice_type"] == INTRA)
    header = read_back(writer, slice_segment_header, activate, None)
    assert list(header.short_term_rps) == writer.short_term
    assert header.long_term_rps == writer.long_term
    assert header.entry_point_offset_minus1 == writer.written["entry_point_offset_minus1"]


@given(rngs, st.integers(0, 1), st.integers(0, 1))
def test_weights(rng, slice_type, precise):
    sps = {"sps_extension_present_flag": 1, "sps_range_extension_flag": 1}
    sps["high_precision_offsets_enabled_flag"] = precise
    writers, activate = drawn_sets(rng, sps, {"weighted_pred_flag": 1, "weighted_bipred_flag": 1})
    values = {"slice_type": slice_type, "first_slice_segment_in_pic_flag": 1}
    writer = write_slice_header(1, *writers, values, rng)
    assume(writer.total)
    table = read_back(writer, slice_segment_header, activate, None).pred_weight_table
    assert [[list(entry) for entry in entries] for entries in table.weights if entries] == (
        writer.weights
    )


@given(rngs)
def test_a_dependent_segment_repeats_all_but_its_own_elements(rng):
    pps = {"dependent_slice_segments_enabled_flag": 1}
    writers, activate = drawn_sets(rng, {"pic_width_in_luma_samples": 128}, pps)
    values = {"first_slice_segment_in_pic_flag": 1}
    writer = write_slice_header(21, *writers, values, rng)
    first = read_back(writer, slice_segment_header, activate, None)
    values = {"first_slice_segment_in_pic_flag": 0, "dependent_slice_segment_flag": 1}
    writer = write_slice_header(21, *writers, values | {"slice_segment_address": 1}, rng)
    second = read_back(writer, slice_segment_header, activate, first)
    assert (second.slice_segment_address, second.slice_addr_rs) == (1, 0)
    assert (second.slice_qp_y, second.short_term_rps) == (first.slice_qp_y, first.short_term_rps)
    assert second.entry_point_offset_minus1 == writer.written["entry_point_offset_minus1"]


@pytest.mark.parametrize(
    ("element", "value", "legal"),
    [
        ("sps_seq_parameter_set_id", 16, (0, 15)),
        ("chroma_format_idc", 4, (0, 3)),
        ("bit_depth_luma_minus8", 9, (0, 8)),
        ("log2_max_pic_order_cnt_lsb_minus4", 13, (0, 12)),
        ("log2_diff_max_min_luma_coding_block_size", 4, (1, 3)),
        ("num_short_term_ref_pic_sets", 65, (0, 64)),
    ],
)
def test_a_value_out_of_range_is_named(element, value, legal):
    size = {"pic_width_in_luma_samples": 64, "pic_height_in_luma_samples": 64}
    with pytest.raises(StreamError) as raised:
        read_back(write_sps(size | {element: value}), seq_parameter_set)
    problem = raised.value.problem
    assert (problem.element, problem.value, problem.legal_range) == (element, value, legal)


@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 3, 4])))
def test_emulation_prevention(payload):
    writer = write_vps()
    nal = read_nal_unit(writer.nal_unit(bytes([*payload, 0x80])), 0)
    assert nal.data == read_nal_unit(writer.nal_unit(), 0).data + bytes([*payload, 0x80])
    offsets = nal.stored_offsets(list(range(len(nal.data))))
    assert bytes(nal.stored[offset] for offset in offsets) == nal.data
