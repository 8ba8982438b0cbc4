import hashlib

import pytest

import hevc
from hevc.bitstream.nal import read_nal_unit
from hevc.errors import Severity
from hevc.headers.hrd import HrdParameters
from hevc.headers.sei import SeiMessage
from hevc.headers.sei_payloads import sei_payload
from hevc.headers.sps import Sps
from hevc.headers.vui import Vui
from tests.hevc.inspect.trace.traces import vector

PLAIN_SPS = Sps()


def read(payload_type, payload, sps=PLAIN_SPS, suffix=False):
    data = bytes([80 if suffix else 78, 1, payload_type, len(payload)]) + payload + b"\x80"
    return sei_payload(SeiMessage(read_nal_unit(data, 7), payload_type, len(payload), 32), sps)


def packed(bits):
    bits = bits.replace(" ", "")
    return int(bits, 2).to_bytes(len(bits) // 8)


def test_messages_hold_what_the_encoder_was_told():
    picture = next(hevc.decode(vector("pcm_hrd")))
    messages = {message.name: message for message in picture.syntax.sei}
    assert not any(message.problem for message in messages.values())
    assert messages["content_light_level_info"].fields == {
        "max_content_light_level": 1000,
        "max_pic_average_light_level": 400,
    }
    assert messages["mastering_display_colour_volume"].fields == {
        "display_primaries_x": {0: 13250, 1: 7500, 2: 34000},
        "display_primaries_y": {0: 34500, 1: 3000, 2: 16000},
        "white_point_x": 15635,
        "white_point_y": 16450,
        "max_display_mastering_luminance": 10_000_000,
        "min_display_mastering_luminance": 50,
    }
    luma_md5 = bytes(messages["decoded_picture_hash"].fields["picture_md5"][0].values())
    assert luma_md5 == hashlib.md5(picture.planes[0].tobytes()).digest()
    listed = messages["temporal_sub_layer_zero_index"]
    assert (listed.payload_type, len(listed.payload), listed.fields) == (131, 2, {})


def test_buffering_period_with_irap_parameters_and_an_extension():
    hrd = HrdParameters(
        vcl_hrd_parameters_present_flag=1,
        initial_cpb_removal_delay_length_minus1=2,
        au_cpb_removal_delay_length_minus1=1,
        dpb_output_delay_length_minus1=3,
        cpb_cnt_minus1=[0],
    )
    payload = packed("010 1 10 0101 1 11 001 010 011 100 1 01 1000")
    assert read(0, payload, Sps(vui=Vui(hrd=hrd))).fields == {
        "bp_seq_parameter_set_id": 1,
        "irap_cpb_params_present_flag": 1,
        "cpb_delay_offset": 2,
        "dpb_delay_offset": 5,
        "concatenation_flag": 1,
        "au_cpb_removal_delay_delta_minus1": 3,
        "vcl_initial_cpb_removal_delay": {0: 1},
        "vcl_initial_cpb_removal_offset": {0: 2},
        "vcl_initial_alt_cpb_removal_delay": {0: 3},
        "vcl_initial_alt_cpb_removal_offset": {0: 4},
        "use_alt_cpb_params_flag": 1,
        "reserved_payload_extension_data": 1,
    }


def test_recovery_point_may_be_negative():
    fields = read(6, packed("00101 0 1 1")).fields
    assert fields == {"recovery_poc_cnt": -2, "exact_match_flag": 0, "broken_link_flag": 1}


def test_active_parameter_sets_of_two_layers():
    fields = read(129, packed("0001 0 1 010 1 010 010 10000000")).fields
    assert fields["active_seq_parameter_set_id"] == {0: 0, 1: 1}
    assert fields["layer_sps_idx"] == {1: 1}


def test_user_data_is_bytes():
    assert read(4, b"\xff\x07GA94", suffix=True).fields == {
        "itu_t_t35_country_code": 255,
        "itu_t_t35_country_code_extension_byte": 7,
        "itu_t_t35_payload_byte": b"GA94",
    }
    fields = read(5, b"\x11" * 16 + b"hello").fields
    assert fields == {"uuid_iso_iec_11578": int("11" * 16, 16), "user_data_payload_byte": b"hello"}


@pytest.mark.parametrize(("payload_type", "suffix"), [(132, False), (137, True), (200, False)])
def test_a_type_in_the_wrong_kind_of_unit_is_reserved(payload_type, suffix):
    message = read(payload_type, b"\1\2\3", suffix=suffix)
    assert (message.name, message.elements, message.problem) == ("reserved_sei_message", (), None)


def test_a_short_payload_keeps_what_it_has():
    message = read(144, b"\1\2\3")
    assert message.fields == {"max_content_light_level": 258}
    problem = message.problem
    assert (problem.severity, problem.nal_unit, problem.bit_offset) == (Severity.VIOLATION, 7, 48)
    assert problem.element == "max_pic_average_light_level"


@pytest.mark.parametrize(("payload_type", "sps"), [(0, PLAIN_SPS), (1, None)])
def test_timing_is_not_guessed_without_its_parameters(payload_type, sps):
    message = read(payload_type, b"\x80\x12\x34", sps)
    assert message.problem.severity is Severity.NOTICE and len(message.elements) <= 1
