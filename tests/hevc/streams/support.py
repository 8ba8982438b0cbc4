"""The committed streams, and ways to decode them and their edited copies."""

import functools
import hashlib
from typing import NamedTuple

import hevc
from hevc.cli import main
from tests.hm_records import STREAMS, sums
from tests.writers.edit import access_units, is_slice, join, rewrite, split


def stream(name):
    return (STREAMS / f"{name}.hevc").read_bytes()


def samples(picture):
    depth = max(picture.format.bit_depth_luma, picture.format.bit_depth_chroma)
    return b"".join(
        plane.astype("<u2" if depth > 8 else "u1").tobytes() for plane in picture.planes
    )


class Run(NamedTuple):
    pictures: list
    problems: list

    def of(self, severity):
        return [problem for problem in self.problems if problem.severity == severity]

    @property
    def errors(self):
        return self.of(hevc.Severity.ERROR)

    @property
    def output(self):
        return [samples(picture) for picture in self.pictures]

    @property
    def sound(self):
        """The samples of the pictures that are not marked as damaged."""
        return [samples(picture) for picture in self.pictures if not picture.damaged]

    @property
    def damaged_pocs(self):
        return [picture.poc for picture in self.pictures if picture.damaged]


def run(source, **options):
    """Decode a stream, or a list of NAL units."""
    problems, data = [], join(source) if isinstance(source, list) else source
    return Run(list(hevc.decode(data, on_problem=problems.append, **options)), problems)


@functools.cache
def _confirmed(name):
    output = run(stream(name)).output
    assert hashlib.md5(b"".join(output)).hexdigest() == sums(STREAMS)[f"{name}.hevc"]
    return output


def expected(name, pocs=None):
    """HM's pictures of a stream, by their place in its output: ours, held against HM's sum."""
    output = _confirmed(name)
    return list(output) if pocs is None else [output[poc] for poc in pocs]


def parts(name):
    """A stream's first parameter sets, and the other NAL units of each picture."""
    first, *rest = access_units(stream(name))
    start = next(i for i, unit in enumerate(first) if is_slice(unit))
    return first[:start], [first[start:], *rest]


def flat(pictures):
    return [unit for picture in pictures for unit in picture]


def colour_planes():
    """Three 4:0:0 streams as one: its parameter sets, and its slices by picture and plane."""
    planes, not_first = [], {"first_slice_segment_in_pic_flag": 0}
    for plane in range(3):
        units = rewrite(
            split(stream(f"colour_plane_{plane}")),
            sps={"chroma_format_idc": 3, "separate_colour_plane_flag": 1},
            slices={"colour_plane_id": plane} | (not_first if plane else {}),
        )
        slices = [unit for unit in units if is_slice(unit)]
        planes.append([slices[i : i + 4] for i in range(0, len(slices), 4)])
    return units[:3], list(zip(*planes, strict=True))


SCREEN_SPS = {"sps_extension_present_flag": 1, "sps_scc_extension_flag": 1}
SCREEN_PPS = {"pps_extension_present_flag": 1, "pps_scc_extension_flag": 1}


def screen_content(element, profile=9):
    """`slices`, with the flag of one screen content tool set."""
    sps = SCREEN_SPS | {"general_profile_idc": profile, element: 1}
    sets, pictures = parts("slices")
    return rewrite(sets, sps, SCREEN_PPS | {element: 1}) + flat(pictures)


class Command(NamedTuple):
    code: int
    output: bytes | None
    messages: list


def decode_command(source, tmp_path, capsys, *options):
    """Run `hevc decode` on a stream, or on a list of NAL units."""
    path, output = tmp_path / "in.hevc", tmp_path / "out.yuv"
    path.write_bytes(join(source) if isinstance(source, list) else source)
    output.unlink(missing_ok=True)
    code = main(["decode", str(path), "-o", str(output), *options])
    written = output.read_bytes() if output.exists() else None
    return Command(code, written, capsys.readouterr().err.splitlines())
