"""7.4.2.4.2: the parameter sets received so far, and their activation."""

from hevc.bitstream.nal import NalType
from hevc.bitstream.reader import HeaderReader
from hevc.errors import StreamError, UnsupportedError
from hevc.headers.pps import Pps, check_against_sps, pic_parameter_set
from hevc.headers.sps import VERSION_1_PROFILES, Sps, seq_parameter_set
from hevc.headers.vps import Vps, video_parameter_set
from hevc.limits import Limits


class ParameterSets:
    """A set replaces the earlier one of its ID whole; nothing carries over."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.vps: dict[int, Vps] = {}
        self.sps: dict[int, Sps] = {}
        self.pps: dict[int, Pps] = {}

    def store(self, read: HeaderReader) -> None:
        """Read the VPS, SPS or PPS in `read`."""
        match read.nal.nal_unit_type:
            case NalType.VPS_NUT:
                vps = video_parameter_set(read)
                self.vps[vps.vps_video_parameter_set_id] = vps
            case NalType.SPS_NUT:
                sps = seq_parameter_set(read)
                self.sps[sps.sps_seq_parameter_set_id] = sps
            case NalType.PPS_NUT:
                pps = pic_parameter_set(read)
                self.pps[pps.pps_pic_parameter_set_id] = pps

    def activate(self, read: HeaderReader, pps_id: int) -> tuple[Sps, Pps]:
        """7.4.2.4.2 Order of VPS, SPS and PPS RBSPs and their activation."""
        pps = self.pps.get(pps_id)
        sps = self.sps.get(pps.pps_seq_parameter_set_id) if pps else None
        if pps is None or sps is None:
            missing = f"SPS {pps.pps_seq_parameter_set_id}" if pps else f"PPS {pps_id}"
            message = f"the slice needs {missing}, which has not been received"
            raise StreamError(read.problem(message, "slice_pic_parameter_set_id"))
        _refuse_screen_content(sps, pps)
        check_against_sps(pps, sps)
        width, height = sps.pic_width_in_luma_samples, sps.pic_height_in_luma_samples
        self.limits.check("side", max(width, height))
        self.limits.check("luma_samples", width * height)
        self.limits.check("tile_columns", pps.num_tile_columns_minus1 + 1)
        self.limits.check("tile_rows", pps.num_tile_rows_minus1 + 1)
        return sps, pps


def _refuse_screen_content(sps: Sps, pps: Pps) -> None:
    # To the profiles of version 1 these flags are extension data, which decoders must ignore.
    if sps.profile_tier_level.general_profile_idc in VERSION_1_PROFILES:
        return
    if tools := dict.fromkeys(sps.screen_content_tools + pps.screen_content_tools):
        raise UnsupportedError(f"screen content coding is not supported: {', '.join(tools)}")
