"""Between our planes and formats and PyAV's frames and encoders."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

import av
import numpy as np
from av.video.codeccontext import VideoCodecContext
from av.video.plane import VideoPlane

from fast.video.colour import Planes, convert
from hevc.colour import GBR
from hevc.errors import InputError
from hevc.format import UNSPECIFIED, PictureFormat
from hevc.y4m import DEFAULT_FRAME_RATE, Plane, check_planes, describe, sample_type

_LIMITED_RANGE, _FULL_RANGE = 1, 2  # FFmpeg's AVColorRange
_SAMPLINGS = ("gray", "yuv420p", "yuv422p", "yuv444p")  # by chroma_format_idc
_PLANAR = re.compile(r"(gray|gbra?p|yuv[aj]?4(?:20|22|44)p)(?:(9|1[0-6])le)?")
_SMALLEST_SIDE = 16  # of a picture that x265 takes
# x265 refuses the values that Tables E.3 to E.5 reserve.
_PRIMARIES, _TRANSFERS, _MATRICES = {1, *range(4, 13)}, {1, *range(4, 19)}, {1, *range(4, 15)}


def usable_rate(format: PictureFormat) -> Fraction:
    """The frame rate, or the default where the stream gives none or an absurd one."""
    rate = Fraction(format.frame_rate or 0)
    return rate.limit_denominator(100_000) if 0.001 <= rate <= 1000 else DEFAULT_FRAME_RATE


def encodable(format: PictureFormat) -> PictureFormat:
    """The nearest format that x265 takes: 8, 10 or 12 bits in all planes, no reserved colours."""
    across, down = format.subsampling
    width, height = format.width, format.height
    if min(width, height) < _SMALLEST_SIDE or width % across or height % down:
        raise InputError(
            f"x265 cannot encode {describe(format)} pictures: each side must be at least "
            f"{_SMALLEST_SIDE}, and even where chroma is halved"
        )

    def known(value: int, values: set[int]) -> int:
        return value if value in values else UNSPECIFIED

    depth = next((depth for depth in (8, 10) if depth >= max(format.bit_depths)), 12)
    matrices = _MATRICES | {GBR} if format.chroma_format_idc == 3 else _MATRICES
    return replace(
        format,
        bit_depth_luma=depth,
        bit_depth_chroma=depth,
        colour_primaries=known(format.colour_primaries, _PRIMARIES),
        transfer_characteristics=known(format.transfer_characteristics, _TRANSFERS),
        matrix_coeffs=known(format.matrix_coeffs, matrices),
    )


def configure_x265(
    encoder: VideoCodecContext, format: PictureFormat, preset: str, params: dict[str, object]
) -> None:
    """Set up a quiet encoder for pictures of an `encodable` format."""
    encoder.width, encoder.height = format.width, format.height
    encoder.pix_fmt = _pixel_format(format)
    encoder.framerate = usable_rate(format)
    if format.sample_aspect_ratio:
        encoder.sample_aspect_ratio = format.sample_aspect_ratio
    encoder.color_range = _FULL_RANGE if format.full_range else _LIMITED_RANGE
    encoder.color_primaries = format.colour_primaries
    encoder.color_trc = format.transfer_characteristics
    encoder.colorspace = format.matrix_coeffs
    params = {"log-level": "none", "info": 0} | params
    if format.chroma_format_idc == 1 and format.chroma_sample_loc_type in range(6):
        params.setdefault("chromaloc", format.chroma_sample_loc_type)
    # FFmpeg splits the list at colons, and some values, such as deblock's, hold one.
    values = {name: re.sub(r"[\\:=']", r"\\\g<0>", str(value)) for name, value in params.items()}
    text = ":".join(f"{name}={value}" for name, value in values.items())
    encoder.options = {"preset": preset, "x265-params": text}


def to_frame(
    planes: Sequence[Plane], format: PictureFormat, target: PictureFormat
) -> av.VideoFrame:
    """A frame in the `encodable` format `target`."""
    check_planes(planes, format)
    frame = av.VideoFrame(target.width, target.height, _pixel_format(target))
    for buffer, plane in zip(frame.planes, convert(planes, format, target), strict=True):
        _view(buffer, target.bit_depth_luma)[:] = plane
    return frame


def from_frame(frame: av.VideoFrame) -> tuple[Planes, PictureFormat, bool]:
    """A frame's planes and format, and whether it states its range. RGB comes as G, B, R."""
    is_rgb = frame.format.is_rgb or frame.format.has_palette
    is_full = is_rgb or frame.color_range == _FULL_RANGE or frame.format.name.startswith("yuvj")
    planar = frame
    if not _PLANAR.fullmatch(frame.format.name):
        colour_range = _FULL_RANGE if is_full else _LIMITED_RANGE
        planar = frame.reformat(
            format=_nearest_planar(frame.format, is_rgb),
            src_color_range=colour_range,
            dst_color_range=colour_range,
        )
    components = [c for c in planar.format.components if not c.is_alpha]
    depth = components[0].bits
    format = PictureFormat(
        width=frame.width,
        height=frame.height,
        chroma_format_idc=_chroma_format_idc(planar.format),
        bit_depth_luma=depth,
        bit_depth_chroma=depth,
        full_range=is_full,
        colour_primaries=int(frame.color_primaries),
        transfer_characteristics=int(frame.color_trc),
        matrix_coeffs=GBR if is_rgb else int(frame.colorspace) or UNSPECIFIED,
    )
    planes = tuple(_view(buffer, depth).copy() for buffer in planar.planes[: len(components)])
    return planes, format, is_full or frame.color_range == _LIMITED_RANGE


def _pixel_format(format: PictureFormat) -> str:
    name = "gbrp" if format.matrix_coeffs == GBR else _SAMPLINGS[format.chroma_format_idc]
    return name if format.bit_depth_luma == 8 else f"{name}{format.bit_depth_luma}le"


def _chroma_format_idc(layout: av.VideoFormat) -> int:
    if len(layout.components) < 3:
        return 0
    return {(2, 2): 1, (2, 4): 2}.get((layout.chroma_width(4), layout.chroma_height(4)), 3)


def _nearest_planar(layout: av.VideoFormat, is_rgb: bool) -> str:
    name = "gbrp" if is_rgb else _SAMPLINGS[_chroma_format_idc(layout)]
    return name if layout.components[0].bits <= 8 else f"{name}16le"


def _view(buffer: VideoPlane, depth: int) -> Plane:
    samples = np.frombuffer(cast(memoryview, buffer), sample_type(depth))
    return samples.reshape(buffer.height, -1)[:, : buffer.width]
