"""Pieces of HTML. Every `str` that comes in is text and is escaped; only `Html` is markup."""

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
  max-width: 1120px; margin: 0 auto; padding: 1em 1.5em 4em; overflow-wrap: break-word }
h2 { margin-top: 2em; padding-bottom: .2em; border-bottom: 1px solid #d0d7de }
h3, summary { font-size: 1em; font-weight: 600; margin: 1.2em 0 .4em }
summary { cursor: pointer; margin: .4em 0 }
p { max-width: 52em }
nav { display: flex; flex-wrap: wrap; gap: .2em 1.2em }
a { color: #0a58ca }
.table { overflow-x: auto; margin: .6em 0 1.2em }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600; padding: .3em 0; white-space: nowrap }
th, td { padding: .2em .55em; text-align: right; border-bottom: 1px solid #e4e8ec }
td, th { white-space: nowrap }
th { background: #f3f5f7; vertical-align: bottom }
th[colspan] { text-align: center; border-left: 2px solid #fff }
.text { text-align: left }
.total td { font-weight: 600; border-top: 1px solid #8c959f }
.strip { margin-top: 1em; font-weight: 600 }
.row { display: flex; gap: 8px }
figure { flex: 1; min-width: 0; margin: 0 0 .6em }
figcaption { font-size: 13px; color: #4b535d }
img { display: block; width: 100% }
.crops img { image-rendering: pixelated }
.swatch { display: inline-block; width: .9em; height: .9em; margin: 0 .3em 0 1em }
.swatch:first-child { margin-left: 0 }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Text that is already markup."""


class Column(NamedTuple):
    """`format` is for numbers; a column without one holds text. `group` spans neighbours."""

    title: str
    format: str = ""
    group: str = ""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """An element. `class_` stands for `class`, and empty attributes are left out."""
    pairs = (f' {k.rstrip("_")}="{escape(v)}"' for k, v in attributes.items() if v)
    end = "" if name in ("img", "meta") else f"</{name}>"
    return Html(f"<{name}{''.join(pairs)}>{join(children)}{end}")


def image(media_type: str, data: bytes, description: str) -> Html:
    address = f"data:{media_type};base64,{base64.b64encode(data).decode()}"
    return tag("img", src=address, alt=description)


def swatch(colour: tuple[int, int, int], meaning: str) -> Html:
    return join([tag("span", class_="swatch", style=f"background: rgb{colour}"), meaning])


def table(
    caption: str,
    columns: Sequence[Column],
    rows: Iterable[Sequence[str | float]],
    has_total: bool = False,
) -> Html:
    cells = [[_cell(*pair) for pair in zip(row, columns, strict=True)] for row in rows]
    body = (
        tag("tr", *row, class_="total" if has_total and row is cells[-1] else "") for row in cells
    )
    titles = (tag("th", c.title, class_="" if c.format else "text") for c in columns)
    head = tag("thead", _groups(columns), tag("tr", *titles))
    content = tag("caption", caption) if caption else "", head, tag("tbody", *body)
    return tag("div", tag("table", *content), class_="table")


def _groups(columns: Sequence[Column]) -> Html:
    names = [column.group for column in columns]
    spans = (tag("th", name, colspan=str(names.count(name))) for name in dict.fromkeys(names))
    return tag("tr", *spans) if any(names) else Html()


def _cell(value: str | float, column: Column) -> Html:
    if isinstance(value, str):
        return tag("td", value, class_="text")
    return tag("td", "\N{EN DASH}" if math.isnan(value) else column.format.format(value))


def document(title: str, version: int, *body: str) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="fastsr-evaluate-version", content=str(version)),
        tag("meta", content=_POLICY, **{"http-equiv": "Content-Security-Policy"}),
        tag("title", title),
        tag("style", Html(_STYLE)),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', *body), lang='en')}\n"
