"""Suites as JCT-VC publishes them: a zip for each stream, unpacked or not."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from conformance.suites.stream import Location, Stream, is_stream, is_zip, zip_members
from conformance.suites.sums import Sum, is_sum_file, output_sum, read_sums
from hevc.errors import InputError

_ONLY_SUMS = "its sums are at hand, but the stream is not"
_SUM_FILE_ENDING = re.compile(r"([._](bit|bin|yuv|md5|md5sum|txt))+$", re.IGNORECASE)


def read_zip(path: Path, root: Path) -> list[Stream]:
    """The streams of a zip somewhere under `root`. One on its own is named after the zip."""
    suite, name = _place(path.parent, path.stem, root)
    try:
        members = zip_members(path)
        streams = list(_pair_up(members, suite))
    except (InputError, OSError) as error:
        return [Stream(suite, name, Location(path), None, str(error))]
    if len(streams) == 1:
        return [replace(streams[0], name=name)]
    if streams:
        return [replace(stream, suite=f"{suite}/{name}") for stream in _name_by_folder(streams)]
    if any(is_zip(member.inner_path) for member in members):
        return [Stream(suite, name, Location(path), None, "a zip of zips: unpack it first")]
    if any(is_sum_file(member.inner_path) for member in members):
        return [Stream(suite, name, None, None, _ONLY_SUMS)]
    return []


def read_folder(folder: Path, files: Sequence[Path], root: Path) -> list[Stream]:
    """The unpacked streams among `files`: one in a folder of its name, or many side by side."""
    locations = [Location(file) for file in files]
    streams = list(_pair_up(locations, suite_name(folder, root)))
    is_own_folder = any(_are_namesakes(folder.name, file.stem) for file in files)
    if len(streams) == 1 and is_own_folder:
        suite, name = _place(folder, folder.name, root)
        return [replace(streams[0], suite=suite, name=name)]
    stems = [file.stem for file in files if is_stream(file) or is_zip(file)]
    absent = _absent_streams(locations, stems)
    if absent and not stems and (is_own_folder or len(absent) == 1) and folder != root:
        return [Stream(*_place(folder.parent, folder.name, root), None, None, _ONLY_SUMS)]
    return streams + [Stream(suite_name(folder, root), n, None, None, _ONLY_SUMS) for n in absent]


def suite_name(folder: Path, root: Path) -> str:
    return root.name if folder == root else folder.relative_to(root).as_posix()


def _place(folder: Path, name: str, root: Path) -> tuple[str, str]:
    """The suite and name of a stream. Unpacking wraps it in folders, like `NAME_2/NAME/`."""
    while folder != root and _starts_with(folder.name, name):
        folder, name = folder.parent, folder.name
    return suite_name(folder, root), name


def _name_by_folder(streams: Sequence[Stream]) -> Iterator[Stream]:
    """In a zip of many streams, tell those of the same file name apart by their paths."""
    names = [stream.name for stream in streams]
    for stream in streams:
        if stream.location and names.count(stream.name) > 1:
            yield replace(stream, name=str(stream.location.inner_path))
        else:
            yield stream


def _starts_with(name: str, stem: str) -> bool:
    """Whether `name` is `stem`, or `stem` and further words."""
    return re.match(rf"{re.escape(stem)}($|[._ -])", name, re.IGNORECASE) is not None


def _are_namesakes(first: str, second: str) -> bool:
    return _starts_with(first, second) or _starts_with(second, first)


def _pair_up(files: Sequence[Location], suite: str) -> Iterator[Stream]:
    """Give each stream its sum, from the sum files in its own folder or, if it is alone, in any."""
    streams = [file for file in files if is_stream(file.inner_path)]
    groups: dict[PurePath | None, list[Location]] = defaultdict(list)
    for file in files if streams else ():
        groups[file.inner_path.parent if len(streams) > 1 else None].append(file)
    for group in groups.values():
        neighbours = [file for file in group if is_stream(file.inner_path)]
        sums = [
            entry for file in group if is_sum_file(file.inner_path) for entry in read_sums(file)
        ]
        stems = [stream.inner_path.stem for stream in neighbours]
        owners = _owners(sums, stems)
        for stream, stem in zip(neighbours, stems, strict=True):
            name = stem if stems.count(stem) == 1 else stream.inner_path.name
            own = [entry for entry, owner in zip(sums, owners, strict=True) if owner == stem]
            try:
                yield Stream(suite, name, stream, output_sum(own, stream))
            except InputError as error:
                yield Stream(suite, name, stream, None, str(error))


def _absent_streams(files: Sequence[Location], stems: Sequence[str]) -> list[str]:
    """Names that have an output sum among `files`, but no stream."""
    names = []
    for file in (file for file in files if is_sum_file(file.path)):
        sums = [
            entry
            for entry in read_sums(file)
            if entry.is_of_output or (entry.is_of_output is None and not entry.label)
        ]
        for entry in (entry for entry in sums if _owner(entry, stems) is None):
            label = PurePath(entry.label).stem if len(sums) > 1 else ""
            names.append(label or _SUM_FILE_ENDING.sub("", entry.file_name))
    return list(dict.fromkeys(names))


def _owners(sums: Sequence[Sum], stems: Sequence[str]) -> list[str | None]:
    """A stream on its own takes all the sums, unless one that may be its output's names it."""
    owners = [_owner(entry, stems) for entry in sums]
    pairs = zip(sums, owners, strict=True)
    if len(stems) == 1 and not any(who and sum_.is_of_output is not False for sum_, who in pairs):
        return [stems[0] for _ in sums]
    return owners


def _owner(entry: Sum, stems: Sequence[str]) -> str | None:
    """The stream that a sum belongs to. Its file's name is more often right than its label."""
    for name in (entry.file_name, entry.label):
        likely = (stem for stem in stems if name.lower().startswith(stem.lower()))
        if matches := [stem for stem in likely if _starts_with(name, stem)]:
            return max(matches, key=len)
    return None
