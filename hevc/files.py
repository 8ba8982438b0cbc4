"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hevc.errors import InputError

StrPath = str | os.PathLike[str]


def _refuse_inputs(target: Path, inputs: Iterable[StrPath]) -> None:
    for source in map(Path, inputs):
        if source.exists() and target.exists() and target.samefile(source):
            raise InputError(f"the output {target} is the input itself; choose another name")


def _scratch_name(target: Path) -> Path:
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: the folder {target.parent} does not exist")
    # The suffix stays, because some writers choose their format by it.
    return target.with_name(f".part-{secrets.token_hex(4)}{target.suffix}")


@contextmanager
def atomic_path(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has ended without an error.

    `inputs` are files that must not be overwritten. Devices and pipes are written in place.
    """
    target = Path(path)
    _refuse_inputs(target, inputs)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder")
    if target.exists() and not target.is_file():
        yield target
        return
    target = target.resolve()
    scratch = _scratch_name(target)
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[BinaryIO]:
    """Open `path` as `atomic_path` does; "-" is standard output."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_path(path, inputs) as scratch, scratch.open("wb") as file:
        yield file


@contextmanager
def atomic_folder(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `path` once the block has ended without error.

    Files of other names that are already in `path` stay.
    """
    target = Path(path).resolve()
    if target.exists() and not target.is_dir():
        raise InputError(f"cannot write into {path}: it is not a folder")
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch_name(target / "files" if target.is_dir() else target)
    scratch.mkdir()
    try:
        yield scratch
        files, protected = sorted(scratch.iterdir()), list(inputs)
        for file in files:
            _refuse_inputs(target / file.name, protected)
        target.mkdir(exist_ok=True)
        for file in files:
            file.replace(target / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
