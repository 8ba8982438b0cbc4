"""The arguments that the commands have in common."""

import argparse

from hevc.cli.program import positive_int


def add_scale_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scale",
        type=positive_int,
        metavar="A",
        help="how many times to enlarge: 2, 3 or 4 (default: that of --weights, or else 2)",
    )
