"""Video files around FAST: enlarged output, ground truth, and streams to experiment on."""

from fast.video.colour import convert, from_rgb
from fast.video.encode import encode_hevc
from fast.video.frames import VideoFrame, video_frames
from fast.video.spool import spooled
from fast.video.truth import read_truth
from fast.video.writer import open_writer

__all__ = [
    "VideoFrame",
    "convert",
    "encode_hevc",
    "from_rgb",
    "open_writer",
    "read_truth",
    "spooled",
    "video_frames",
]
