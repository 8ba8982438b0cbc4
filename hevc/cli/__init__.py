"""The `hevc` program."""

from collections.abc import Sequence

from hevc.cli.program import run_program

COMMANDS: dict[str, str] = {}


def main(argv: Sequence[str] | None = None) -> int:
    description = "Decode and inspect HEVC (H.265) streams."
    return run_program("hevc", description, __name__, COMMANDS, argv)
