"""MD5SUMS.tsv: a line of `file<TAB>md5` for each stream."""

from pathlib import Path

from conformance.suites.stream import Location, Stream, is_stream
from conformance.suites.sums import MD5, decode_text
from hevc.errors import InputError

SUM_TABLE = "MD5SUMS.tsv"


def read_sum_table(path: Path, suite: str, folder: Path) -> list[Stream]:
    """The streams that the table at `path` lists, looked for in `folder`."""
    sums: dict[str, str] = {}
    for number, line in enumerate(decode_text(path.read_bytes()).splitlines(), start=1):
        name, _, rest = line.partition("\t")
        md5 = rest.split("\t")[0].strip().lower()
        if MD5.fullmatch(md5) and name and "\0" not in name:
            if sums.setdefault(name, md5) != md5:
                raise InputError(f"{path}, line {number}: {name} already has another sum")
        elif line.strip() and not line.startswith("#") and (number, md5) != (1, "md5"):
            raise InputError(f"{path}, line {number}: expected a file name, a tab and an MD5 sum")
    short_names = [_short_name(name) for name in sums]
    return [
        Stream(
            suite,
            short_name if short_names.count(short_name) == 1 else name,
            Location(folder / name) if (folder / name).is_file() else None,
            md5,
        )
        for short_name, (name, md5) in zip(short_names, sums.items(), strict=True)
    ]


def _short_name(name: str) -> str:
    return name.removesuffix(Path(name).suffix) if is_stream(Path(name)) else name
