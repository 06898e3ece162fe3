"""Pieces of HTML. All text that comes in is escaped."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from gcore.base.text import plain_number

STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;margin:0 auto;
max-width:60rem;padding:1.5rem}
h1{margin:0 0 .8rem}h2{display:inline;font-size:1.2rem}h3{margin:2rem 0 .3rem}
a{color:#0b5fa5}summary{cursor:pointer;margin:.6rem 0;font-weight:600}
.section{border-top:1px solid #ccc;margin-top:1rem}.aside{font-size:13px;color:#444;margin:.3rem 0}
.answer{font-size:17px;background:#eef4fa;border-left:4px solid #0b5fa5;padding:.5rem .8rem;
margin:.5rem 0}pre{background:#f4f4f4;padding:.5rem .8rem;overflow-x:auto}ul{margin:.3rem 0 .8rem}
figure{margin:1.2rem 0}img{max-width:100%}figcaption,caption{font-size:13px;color:#444}
.scroll{overflow-x:auto}caption{caption-side:bottom;text-align:left;padding-top:.4rem}
table{border-collapse:collapse;font-size:13px;margin:.8rem 0;font-variant-numeric:tabular-nums}
th,td{padding:.25rem .5rem;text-align:left;vertical-align:top;border-bottom:1px solid #e4e4e4}
th{border-bottom-color:#555}.number{text-align:right}td.number,td:first-child{white-space:nowrap}
.marked{font-weight:600}
.caveat{background:#fff6e0;border-left:4px solid #d99a00;padding:.35rem .7rem;margin:.4rem 0}
"""


def element(tag: str, text: str, **attributes: str) -> str:
    written = "".join(
        f' {name.rstrip("_")}="{escape(value)}"' for name, value in attributes.items()
    )
    return f"<{tag}{written}>{escape(text)}</{tag}>"


def number(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "–" if math.isnan(value) else plain_number(value).replace("-", "−")
    return str(value)


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "", marked: int = 0
) -> str:
    """Return a table whose first ``marked`` rows are bold."""
    rows = list(rows)
    kinds = [
        "number" if any(type(row[column]) in (int, float) for row in rows) else "text"
        for column in range(len(header))
    ]

    def line(tag: str, cells: Sequence[Any], bold: bool = False) -> str:
        elements = (element(tag, number(c), class_=k) for c, k in zip(cells, kinds, strict=True))
        opening = "<tr class=marked>" if bold else "<tr>"
        return f"{opening}{''.join(elements)}</tr>"

    lines = "\n".join(line("td", row, index < marked) for index, row in enumerate(rows))
    title = element("caption", caption) if caption else ""
    return f'<div class="scroll"><table>{title}{line("th", header)}{lines}</table></div>'
