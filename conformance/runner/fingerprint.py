"""What a decoder is made of, so that no result outlives the decoder that gave it."""

import hashlib
import importlib.metadata
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

_LONGEST_HASHED = 1 << 23  # larger files are known by size and time stamps


@dataclass(frozen=True, slots=True)
class Ingredients:
    """Programs and other files, shared libraries, and versions of Python distributions."""

    files: tuple[Path, ...]
    libraries: tuple[Path, ...]
    versions: tuple[str, ...] = ()

    def with_package(self, package: Path, distributions: Sequence[str]) -> "Ingredients":
        return replace(
            self,
            files=(*self.files, *sorted(package.rglob("*.py"))),
            versions=tuple(map(importlib.metadata.version, distributions)),
        )

    def digest(self, command: Sequence[str]) -> str:
        """Looks at the files afresh on every call."""
        files = [_identify(file, by_content=True) for file in self.files]
        libraries = [_identify(library, by_content=False) for library in self.libraries]
        text = json.dumps([command, files, libraries, self.versions])
        return hashlib.sha256(text.encode()).hexdigest()


def ingredients_of(command: Sequence[str]) -> Ingredients:
    """The files that a command names, the programs that its scripts name, and their libraries."""
    values = [value for word in command for value in (word, word.partition("=")[2])]
    files = {Path(value).absolute() for value in values if _is_file(value)}
    files.update(_programs_in(" ".join(command[1:]), Path.cwd()))
    for file in list(files):
        files.update(_programs_in(_script_text(file), file.parent))
    programs = sorted(file for file in files if os.access(file, os.X_OK))
    return Ingredients(tuple(sorted(files)), _libraries_of(programs))


def _is_file(text: str) -> bool:
    return os.path.isfile(text)  # noqa: PTH113 (Path raises if the text is too long for a name)


def _script_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
    except OSError:
        return ""
    is_script = head.startswith(b"#!") or path.suffix in (".sh", ".py")
    return os.fsdecode(head) if is_script else ""


def _programs_in(text: str, folder: Path) -> Iterator[Path]:
    """Words that name a program: on the PATH, as a path, or as `$(dirname "$0")/build/decoder`."""
    for word in set(re.findall(r"[\w./+-]+", text)):
        for name in (word, f"{folder}/{word}"):
            if program := shutil.which(name):
                yield Path(program).absolute()


def _libraries_of(programs: Sequence[Path]) -> tuple[Path, ...]:
    """Rebuilding libavcodec leaves the ffmpeg program as it was."""
    if shutil.which("ldd") is None:
        return ()
    listing = subprocess.run(["ldd", *programs], capture_output=True, check=False).stdout
    found = re.findall(r"=> (.+) \(0x", os.fsdecode(listing))
    return tuple(sorted({Path(name).absolute() for name in found}))


def _identify(path: Path, by_content: bool) -> str:
    try:
        status = path.stat()
        if by_content and status.st_size <= _LONGEST_HASHED:
            return f"{path} {hashlib.sha256(path.read_bytes()).hexdigest()}"
    except OSError:
        return f"{path} unreadable"
    return f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
