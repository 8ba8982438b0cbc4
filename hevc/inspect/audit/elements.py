"""Rules about header elements that the decoder reads and drops, so that only a trace has them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import gcd

from hevc.bitstream.nal import NalType
from hevc.bitstream.reader import UE_MAX, HeaderElement
from hevc.errors import Problem, Severity
from hevc.inspect.audit.findings import in_range

_ORDERING = ("max_dec_pic_buffering_minus1", "max_num_reorder_pics")
_OF_THE_NEXT_PICTURE = (NalType.PPS_NUT, NalType.AUD_NUT, NalType.PREFIX_SEI_NUT)
_OF_THE_LAST_PICTURE = (NalType.FD_NUT, NalType.SUFFIX_SEI_NUT)
_AT_TEMPORAL_ID_0 = (NalType.VPS_NUT, NalType.SPS_NUT, NalType.EOS_NUT, NalType.EOB_NUT)
_MAX_WAITING = 1024
_MAX_WEIGHT_FLAGS = 24


class Unit:
    """The elements of one NAL unit."""

    def __init__(self, index: int) -> None:
        self.index = index
        self.elements: dict[str, list[HeaderElement]] = defaultdict(list)

    def __getitem__(self, name: str) -> int:
        """The last value of an element, or 0 if it is absent."""
        return self.elements[name][-1].value if self.elements[name] else 0

    @property
    def temporal_id(self) -> int:
        return self["nuh_temporal_id_plus1"] - 1

    def check(
        self, name: str, legal: tuple[int, int], clause: str, why: str = ""
    ) -> Iterator[Problem]:
        for element in self.elements[name]:
            yield from _check(element, legal, clause, why)

    def check_temporal_id(
        self, low: int, high: int, why: str, clause: str = "7.4.2.2"
    ) -> Iterator[Problem]:
        return in_range("TemporalId", self.temporal_id, (low, high), clause, (self.index, 13), why)


def _check(
    element: HeaderElement, legal: tuple[int, int], clause: str, why: str = ""
) -> Iterator[Problem]:
    name = element.name + "".join(f"[{i}]" for i in element.subscripts)
    place = element.nal_unit, element.bit_offset
    for problem in in_range(name, element.value, legal, clause, place, why):
        yield replace(problem, element=element.name)


class ElementRules:
    """Takes the trace of a stream's headers, and checks each NAL unit once the next begins."""

    def __init__(self) -> None:
        self._problems: list[Problem] = []
        self._unit = Unit(-1)
        self._sets: dict[tuple[int, int], Unit] = {}  # by NAL unit type and ID
        self._waiting: list[Unit] = []  # for the picture that they belong to
        self._last_slice: Unit | None = None
        self._activated: tuple[Unit | None, Unit | None] = (None, None)

    def trace(self, element: HeaderElement) -> None:
        if element.nal_unit != self._unit.index:
            self.end_unit()
            self._unit = Unit(element.nal_unit)
        if not element.name.endswith(("extension_data_flag", "_byte")):
            self._unit.elements[element.name].append(element)

    def end_unit(self) -> None:
        if self._unit.elements["nuh_temporal_id_plus1"]:
            self._problems += self._check_unit(self._unit)
        self._unit = Unit(-1)

    def take_problems(self) -> list[Problem]:
        problems, self._problems = self._problems, []
        return problems

    def _check_unit(self, unit: Unit) -> Iterator[Problem]:
        kind = NalType(unit["nal_unit_type"])
        if kind in _AT_TEMPORAL_ID_0:
            yield from unit.check_temporal_id(0, 0, f"in a {kind.name}")
        if kind in _OF_THE_NEXT_PICTURE and len(self._waiting) < _MAX_WAITING:
            self._waiting.append(unit)
        if kind in _OF_THE_LAST_PICTURE and self._last_slice:
            yield from _check_companion(unit, self._last_slice)
        if kind < NalType.VPS_NUT:
            yield from self._check_slice(unit, kind)
        elif kind == NalType.VPS_NUT:
            self._sets[kind, unit["vps_video_parameter_set_id"]] = unit
            yield from unit.check("vps_reserved_0xffff_16bits", (0xFFFF, 0xFFFF), "7.4.3.1")
            yield from _check_sub_layers(unit, "vps", "7.4.3.1")
        elif kind == NalType.SPS_NUT:
            self._sets[kind, unit["sps_seq_parameter_set_id"]] = unit
            yield from _check_sub_layers(unit, "sps", "7.4.3.2")
            yield from _check_sps(unit)
        elif kind == NalType.PPS_NUT:
            self._sets[kind, unit["pps_pic_parameter_set_id"]] = unit
            yield from _check_scaling_factors(unit)

    def _check_slice(self, unit: Unit, kind: NalType) -> Iterator[Problem]:
        """7.4.2.2 NAL unit header semantics, and what else a slice segment sets in force."""
        if kind >= NalType.BLA_W_LP:
            yield from unit.check_temporal_id(0, 0, "in an IRAP picture")
        elif NalType.TSA_N <= kind <= NalType.STSA_R:
            yield from unit.check_temporal_id(1, 6, "in a TSA or STSA picture")
        for companion in self._waiting:
            yield from _check_companion(companion, unit)
        self._waiting, self._last_slice = [], unit
        yield from _check_weight_flags(unit)
        pps = self._sets.get((NalType.PPS_NUT, unit["slice_pic_parameter_set_id"]))
        if not pps or not (
            sps := self._sets.get((NalType.SPS_NUT, pps["pps_seq_parameter_set_id"]))
        ):
            return
        yield from unit.check_temporal_id(pps.temporal_id, 6, "to use its PPS", "7.4.7.1")
        highest = sps["sps_max_sub_layers_minus1"]
        yield from unit.check_temporal_id(0, highest, "by sps_max_sub_layers_minus1", "7.4.3.2")
        vps = self._sets.get((NalType.VPS_NUT, sps["sps_video_parameter_set_id"]))
        if self._activated != (sps, vps):
            self._activated = (sps, vps)
            yield from _check_against_vps(sps, vps)


def _check_companion(unit: Unit, slice_segment: Unit) -> Iterator[Problem]:
    """7.4.2.2: the TemporalId of a non-VCL NAL unit, against that of its access unit."""
    kind, own = NalType(unit["nal_unit_type"]), slice_segment.temporal_id
    highest = own if kind in (NalType.AUD_NUT, NalType.FD_NUT) else 6
    return unit.check_temporal_id(own, highest, f"in a {kind.name} of this access unit")


def _check_sub_layers(unit: Unit, prefix: str, clause: str) -> Iterator[Problem]:
    if unit[f"{prefix}_max_sub_layers_minus1"] == 0:
        yield from unit.check(
            f"{prefix}_temporal_id_nesting_flag", (1, 1), clause, "with one sub-layer"
        )
    for name in _ORDERING:
        for lower, higher in pairwise(unit.elements[f"{prefix}_{name}"]):
            legal = (lower.value, max(lower.value, 15))
            yield from _check(higher, legal, clause, "by the sub-layer below")
    for flag in unit.elements["general_profile_compatibility_flag"]:
        if flag.subscripts == (unit["general_profile_idc"],):
            yield from _check(flag, (1, 1), "7.4.4", "by general_profile_idc")
    yield from unit.check("reserved_zero_2bits", (0, 0), "7.4.4")


def _check_sps(sps: Unit) -> Iterator[Problem]:
    yield from _check_scaling_factors(sps)
    room, why = sps["sps_max_dec_pic_buffering_minus1"], "by sps_max_dec_pic_buffering_minus1"
    for negative, positive in zip(
        sps.elements["num_negative_pics"], sps.elements["num_positive_pics"], strict=False
    ):
        yield from _check(negative, (0, room), "7.4.8", why)
        yield from _check(positive, (0, max(room - negative.value, 0)), "7.4.8", why)
    if sps["field_seq_flag"]:
        yield from sps.check(
            "frame_field_info_present_flag", (1, 1), "E.3.1", "in a field sequence"
        )
    if sps["sar_width"] and sps["sar_height"]:
        place = sps.index, sps.elements["sar_width"][0].bit_offset
        factor = gcd(sps["sar_width"], sps["sar_height"])
        yield from in_range("gcd(sar_width, sar_height)", factor, (1, 1), "E.3.1", place)


def _check_against_vps(sps: Unit, vps: Unit | None) -> Iterator[Problem]:
    """7.4.3.2 Sequence parameter set RBSP semantics: the ranges that depend on the VPS."""
    if vps is None:
        name, wanted = "sps_video_parameter_set_id", sps["sps_video_parameter_set_id"]
        message = f"the SPS needs VPS {wanted}, which has not been received"
        yield Problem(message, Severity.VIOLATION, "7.4.2.4.2", name, wanted, None, sps.index, 16)
        return
    if not vps.elements["vps_max_layer_id"]:  # it is damaged, and has been reported
        return
    clause, why = "7.4.3.2", "by the VPS"
    yield from sps.check(
        "sps_max_sub_layers_minus1", (0, vps["vps_max_sub_layers_minus1"]), clause, why
    )
    yield from sps.check(
        "sps_temporal_id_nesting_flag", (vps["vps_temporal_id_nesting_flag"], 1), clause, why
    )
    for name in (*_ORDERING, "max_latency_increase_plus1"):
        bounds = {element.subscripts: element.value for element in vps.elements[f"vps_{name}"]}
        for element in sps.elements[f"sps_{name}"]:
            bound = bounds.get(element.subscripts, vps[f"vps_{name}"])
            yield from _check(
                element, (0, bound if bound or name in _ORDERING else UE_MAX), clause, why
            )


def _check_scaling_factors(unit: Unit) -> Iterator[Problem]:
    """7.4.5 Scaling list data semantics: no factor may be 0."""
    dc = {
        element.subscripts: element.value
        for element in unit.elements["scaling_list_dc_coef_minus8"]
    }
    factor = 8
    for element in unit.elements["scaling_list_delta_coef"]:
        size_id, matrix_id, i = element.subscripts
        if i == 0:
            factor = 8 + dc.get((size_id - 2, matrix_id), 0)
        factor = (factor + element.value) % 256
        derived = element._replace(name="ScalingList", value=factor)
        yield from _check(derived, (1, 255), "7.4.5")


def _check_weight_flags(unit: Unit) -> Iterator[Problem]:
    """7.4.7.3 Weighted prediction parameters semantics."""
    total = sum(
        cost * element.value
        for cost, component in ((1, "luma"), (2, "chroma"))
        for x in range(2)
        for element in unit.elements[f"{component}_weight_l{x}_flag"]
    )
    for start in unit.elements["luma_log2_weight_denom"]:
        name, place = "sumWeightL0Flags + sumWeightL1Flags", (unit.index, start.bit_offset)
        yield from in_range(name, total, (0, _MAX_WEIGHT_FLAGS), "7.4.7.3", place)
