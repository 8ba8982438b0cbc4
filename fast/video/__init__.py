"""Video files around FAST: enlarged output, ground truth, and streams to experiment on."""

from fast.video.colour import convert, from_rgb
from fast.video.encode import STRUCTURES, encode_hevc
from fast.video.truth import Truth, read_truth
from fast.video.writer import open_writer, spooled

__all__ = [
    "STRUCTURES",
    "Truth",
    "convert",
    "encode_hevc",
    "from_rgb",
    "open_writer",
    "read_truth",
    "spooled",
]
