"""E.2.2 HRD parameters syntax."""

import copy
from dataclasses import dataclass, field

from hevc.bitstream.reader import HeaderReader, Structure


@dataclass
class HrdParameters(Structure):
    nal_hrd_parameters_present_flag: int = 0
    vcl_hrd_parameters_present_flag: int = 0
    sub_pic_hrd_params_present_flag: int = 0
    du_cpb_removal_delay_increment_length_minus1: int = 0
    sub_pic_cpb_params_in_pic_timing_sei_flag: int = 0
    dpb_output_delay_du_length_minus1: int = 0
    initial_cpb_removal_delay_length_minus1: int = 23
    au_cpb_removal_delay_length_minus1: int = 23
    dpb_output_delay_length_minus1: int = 23
    cpb_cnt_minus1: list[int] = field(default_factory=list)


def hrd_parameters(
    reader: HeaderReader, max_sub_layers_minus1: int, common: HrdParameters | None = None
) -> HrdParameters:
    """E.2.2 HRD parameters syntax. `common` stands in when commonInfPresentFlag is 0."""
    hrd = copy.deepcopy(common) if common else HrdParameters()
    read = reader.into(hrd, "E.3.2")
    if common is None:
        _common_information(read, hrd)
    hrd.cpb_cnt_minus1 = []
    for i in range(max_sub_layers_minus1 + 1):
        fixed_rate = read.flag("fixed_pic_rate_general_flag", at=i) or read.flag(
            "fixed_pic_rate_within_cvs_flag", at=i
        )
        low_delay = 0
        if fixed_rate:
            read.ue("elemental_duration_in_tc_minus1", 0, 2047, at=i, advisory=True)
        else:
            low_delay = read.flag("low_delay_hrd_flag", at=i)
        hrd.cpb_cnt_minus1.append(0 if low_delay else read.ue("cpb_cnt_minus1", 0, 31, at=i))
        for _ in range(hrd.nal_hrd_parameters_present_flag + hrd.vcl_hrd_parameters_present_flag):
            sub_layer_hrd_parameters(read, hrd, i)
    return hrd


def _common_information(read: HeaderReader, hrd: HrdParameters) -> None:
    read.flag("nal_hrd_parameters_present_flag")
    read.flag("vcl_hrd_parameters_present_flag")
    if not (hrd.nal_hrd_parameters_present_flag or hrd.vcl_hrd_parameters_present_flag):
        return
    if read.flag("sub_pic_hrd_params_present_flag"):
        read.u("tick_divisor_minus2", 8)
        read.u("du_cpb_removal_delay_increment_length_minus1", 5)
        read.flag("sub_pic_cpb_params_in_pic_timing_sei_flag")
        read.u("dpb_output_delay_du_length_minus1", 5)
    read.u("bit_rate_scale", 4)
    read.u("cpb_size_scale", 4)
    if hrd.sub_pic_hrd_params_present_flag:
        read.u("cpb_size_du_scale", 4)
    read.u("initial_cpb_removal_delay_length_minus1", 5)
    read.u("au_cpb_removal_delay_length_minus1", 5)
    read.u("dpb_output_delay_length_minus1", 5)


def sub_layer_hrd_parameters(read: HeaderReader, hrd: HrdParameters, sub_layer: int) -> None:
    """E.2.3 Sub-layer HRD parameters syntax."""
    for i in range(hrd.cpb_cnt_minus1[sub_layer] + 1):
        read.ue("bit_rate_value_minus1", at=i, advisory=True)
        read.ue("cpb_size_value_minus1", at=i, advisory=True)
        if hrd.sub_pic_hrd_params_present_flag:
            read.ue("cpb_size_du_value_minus1", at=i, advisory=True)
            read.ue("bit_rate_du_value_minus1", at=i, advisory=True)
        read.flag("cbr_flag", at=i)
