"""`hevc dump`"""

import argparse
from contextlib import closing
from itertools import islice

from hevc.cli.options import StreamInput, add_stream_arguments, progress
from hevc.cli.program import positive_int
from hevc.decoder import decode
from hevc.files import atomic_folder
from hevc.inspect.export.npz import write_npz
from hevc.reconstruct.picture import STAGES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stream_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to fill")
    parser.add_argument("--frames", type=positive_int, metavar="N", help="stop after N pictures")


def run(args: argparse.Namespace) -> int:
    stream = StreamInput(args)
    pictures = decode(stream.source, stages=STAGES, order="decoding", **stream.options)
    with closing(pictures), atomic_folder(args.output, [args.input]) as folder:
        for picture in progress(islice(pictures, args.frames), args.frames):
            write_npz(picture, folder)
    return stream.exit_code
