"""The `fastsr` program."""

from collections.abc import Sequence

from hevc.cli.program import run_program

COMMANDS: dict[str, str] = {}


def main(argv: Sequence[str] | None = None) -> int:
    description = "Super-resolve HEVC video with FAST."
    return run_program("fastsr", description, __name__, COMMANDS, argv)
