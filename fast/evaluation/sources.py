"""From the paths on the command line to clips: each a name, a truth and perhaps its streams."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hevc.errors import InputError, printable
from sr.images import SUFFIXES as IMAGE_SUFFIXES

MEAN = "(mean)"  # takes the place of a clip's name, so no clip may have it
_VIDEO_SUFFIXES = {".y4m", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mpg"}


@dataclass(frozen=True, slots=True)
class Source:
    """`folder` is set if the truth comes from a clip folder, which may hold streams too."""

    name: str
    truth: Path
    folder: Path | None = None
    stream: Path | None = None

    def stored(self, stream_name: str) -> Path | None:
        """The file of that name in the clip folder."""
        path = self.folder / stream_name if self.folder else None
        return path if path and path.is_file() else None


def find_sources(paths: Sequence[str], streams: Sequence[str] = ()) -> list[Source]:
    """`streams` has a path for each clip, or one name that is found in every clip folder."""
    sources = _named_apart([source for path in paths for source in _clips_at(Path(path))])
    if not streams:
        return sources
    is_one_name = len(streams) == 1 and Path(streams[0]).name == streams[0]
    if is_one_name and len(sources) > 1 and all(source.folder for source in sources):
        return [_with_stream(source, streams[0], must_be_stored=True) for source in sources]
    if len(streams) != len(sources):
        raise InputError(
            f"give one --stream for each clip: there are {len(streams)} for {len(sources)}"
        )
    return [_with_stream(source, name) for source, name in zip(sources, streams, strict=True)]


def _with_stream(source: Source, name: str, must_be_stored: bool = False) -> Source:
    stored = source.stored(name)
    if stored is None and must_be_stored:
        raise InputError(f"{source.folder} holds no stream {name}")
    if stored is None and not Path(name).exists():
        raise InputError(f"the stream {name} does not exist")
    return replace(source, stream=stored or Path(name))


def _clips_at(path: Path) -> list[Source]:
    if not path.exists():
        raise InputError(f"the ground truth {path} does not exist")
    if not path.is_dir():
        return [Source(path.resolve().parent.name if path.stem == "truth" else path.stem, path)]
    entries = _entries(path)
    if clip := _folder_clip(path):
        return [clip]
    clips = [
        _folder_clip(entry) if entry.is_dir() else Source(entry.stem, entry)
        for entry in entries
        if entry.is_dir() or entry.suffix.lower() in _VIDEO_SUFFIXES
    ]
    if not any(clips):
        raise InputError(f"{path} holds no ground truth: no images, videos or clip folders")
    return [clip for clip in clips if clip]


def _folder_clip(folder: Path) -> Source | None:
    """The one clip that a folder is, if it holds a `truth` or images."""
    entries, name = _entries(folder), folder.resolve().name
    for entry in entries:
        if entry.stem == "truth" and entry.suffix.lower() in {"", *_VIDEO_SUFFIXES}:
            return Source(name, entry, folder)
    has_images = any(entry.suffix.lower() in IMAGE_SUFFIXES for entry in entries)
    return Source(name, folder) if has_images else None


def _entries(folder: Path) -> list[Path]:
    visible = (entry for entry in folder.iterdir() if not entry.name.startswith("."))
    return sorted(visible, key=lambda entry: (entry.name.casefold(), entry.name))


def _named_apart(sources: list[Source]) -> list[Source]:
    """Names also become file names, and some file systems ignore case."""
    taken, named = {MEAN}, []
    for source in sources:
        name = stem = printable(source.name)
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{stem} ({count})"
        taken.add(name.casefold())
        named.append(replace(source, name=name))
    return named
