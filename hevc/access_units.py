"""7.4.2.4.4: which NAL units belong to which picture."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from hevc.bitstream.nal import NalType, NalUnit, read_nal_unit
from hevc.bitstream.reader import HeaderReader, Structure, Trace
from hevc.bitstream.source import CodedUnit, fill_format
from hevc.coded_picture import CodedPicture, SliceSegment
from hevc.derive.layout import layout_of
from hevc.errors import Problem, Report, Severity, StreamError
from hevc.format import PictureFormat
from hevc.headers.parameter_sets import ParameterSets
from hevc.headers.sei import SeiMessage, sei_message
from hevc.headers.slice_header import SliceHeader, slice_segment_header
from hevc.headers.sps import Sps
from hevc.limits import Limits

_DOLBY_VISION_TYPES = (62, 63)
_MAX_SEI_MESSAGES = 4096  # for one picture; a stream of nothing but SEI must not fill the memory


class PictureAssembler:
    """Reads the headers of each NAL unit, and gathers slice segments and SEI into pictures."""

    def __init__(self, limits: Limits, report: Report, trace: Trace | None = None) -> None:
        self.parameter_sets = ParameterSets(limits)
        self._limits = limits
        self._report = report
        self._trace = trace
        self._picture: CodedPicture | None = None
        self._previous_header: SliceHeader | None = None
        self._prefix_sei: list[SeiMessage] = []
        self._sequence_ended = False
        self._noticed: set[str] = set()

    def push(self, unit: CodedUnit, index: int) -> Iterator[CodedPicture]:
        """Take the `index`-th NAL unit. Yields the picture before it, if that is now complete."""
        try:
            nal = read_nal_unit(unit.data, index)
            if nal.nuh_layer_id:
                self._notice(
                    nal, "layers", "only the base layer of this multi-layer stream is decoded"
                )
            elif nal.is_reserved:
                kind = "Dolby Vision data and other " * (nal.nal_unit_type in _DOLBY_VISION_TYPES)
                message = f"{kind}NAL units of reserved or unspecified types are ignored"
                self._notice(nal, "reserved", f"{message}; the first has type {nal.nal_unit_type}")
            elif nal.is_slice_segment:
                yield from self._slice_segment(nal, unit)
            else:
                yield from self._non_vcl_unit(nal)
        except StreamError as error:
            self._report(error.problem)

    def finish(self) -> Iterator[CodedPicture]:
        """Yield the picture in hand, if any: no more of it will come."""
        picture, self._picture = self._picture, None
        if picture:
            yield picture

    def _notice(self, nal: NalUnit, kind: str, message: str) -> None:
        if kind not in self._noticed:
            self._noticed.add(kind)
            self._report(Problem(message, Severity.NOTICE, "7.4.2.2", nal_unit=nal.index))

    def _non_vcl_unit(self, nal: NalUnit) -> Iterator[CodedPicture]:
        read = HeaderReader(nal, self._report, self._trace)
        if nal.nal_unit_type in (NalType.SPS_NUT, NalType.PPS_NUT):
            self.parameter_sets.store(read)
        elif nal.nal_unit_type in (NalType.EOS_NUT, NalType.EOB_NUT):
            self._sequence_ended = True
            self._previous_header = None
            yield from self.finish()
        else:
            try:
                self._inessential_unit(read)
            except StreamError as error:
                self._report(replace(error.problem, severity=Severity.VIOLATION))

    def _inessential_unit(self, read: HeaderReader) -> None:
        """A NAL unit whose loss changes no sample."""
        match read.nal.nal_unit_type:
            case NalType.VPS_NUT:
                self.parameter_sets.store(read)
            case NalType.AUD_NUT:
                read.into(Structure(), "7.4.3.5").u("pic_type", 3, 0, 2)
                read.rbsp_trailing_bits()
            case NalType.PREFIX_SEI_NUT:
                _sei_rbsp(read, self._prefix_sei)
            case NalType.SUFFIX_SEI_NUT:
                _sei_rbsp(read, self._picture.sei if self._picture else [])

    def _slice_segment(self, nal: NalUnit, unit: CodedUnit) -> Iterator[CodedPicture]:
        read = HeaderReader(nal, self._report, self._trace)
        previous, self._previous_header = self._previous_header, None
        header = slice_segment_header(read, self.parameter_sets.activate, previous)
        segment = SliceSegment(nal, header)
        if self._picture and _continues(self._picture, segment):
            self._limits.check("slice_segments", len(self._picture.segments) + 1)
            self._picture.segments.append(segment)
        elif header.dependent_slice_segment_flag:
            message = "the slice segment that this one depends on is missing"
            raise StreamError(header.problem(message, "dependent_slice_segment_flag", "7.4.7.1"))
        else:
            yield from self.finish()
            described = self._describe(header.sps, unit)
            self._picture = CodedPicture([segment], described, unit.timestamp, self._sequence_ended)
            self._sequence_ended = False
        self._picture.sei += self._prefix_sei
        self._prefix_sei = []
        self._previous_header = header

    def _describe(self, sps: Sps, unit: CodedUnit) -> PictureFormat:
        described = fill_format(sps.picture_format, unit.container)
        vps = self.parameter_sets.vps.get(sps.sps_video_parameter_set_id)
        if (
            described.frame_rate is None
            and vps
            and vps.vps_num_units_in_tick
            and vps.vps_time_scale
        ):
            rate = Fraction(vps.vps_time_scale, vps.vps_num_units_in_tick)
            return replace(described, frame_rate=rate)
        return described


def _sei_rbsp(read: HeaderReader, messages: list[SeiMessage]) -> None:
    """7.3.2.4 Supplemental enhancement information RBSP syntax."""
    while read.more_rbsp_data() and len(messages) < _MAX_SEI_MESSAGES:
        messages.append(sei_message(read))
    if not read.more_rbsp_data():
        read.rbsp_trailing_bits()


def _continues(picture: CodedPicture, segment: SliceSegment) -> bool:
    """7.4.2.4.5 Order of VCL NAL units and association to coded pictures.

    first_slice_segment_in_pic_flag alone would do, if no slice segment were ever lost.
    """
    first, header = picture.header, segment.header
    if header.first_slice_segment_in_pic_flag or _picture_wide(segment) != _picture_wide(
        picture.segments[0]
    ):
        return False
    rs_to_ts = layout_of(first.sps, first.pps).rs_to_ts
    for earlier in reversed(picture.segments):
        if earlier.header.colour_plane_id == header.colour_plane_id:
            last_address = earlier.header.slice_segment_address
            return rs_to_ts[header.slice_segment_address] > rs_to_ts[last_address]
    return True


def _picture_wide(segment: SliceSegment) -> tuple[object, ...]:
    """7.4.7.1: what all slice segments of a picture have in common."""
    header = segment.header
    return (
        segment.nal.nal_unit_type,
        header.sps,
        header.pps,
        header.slice_pic_order_cnt_lsb,
        header.short_term_rps,
        header.long_term_rps,
    )
