"""The page, and its text. Each function escapes the text that it is given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ... import __version__
from ..console import is_text, printable, rounded

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: .4em }
h2 { font-size: 1.15em; margin: 1.8em 0 .3em; border-bottom: 1px solid #d9dee6 }
p { margin: .5em 0 }
summary { cursor: pointer; margin: .6em 0; color: #1f5fa8 }
.note, footer { color: #566173; font-size: .9em }
footer { margin-top: 3em }
.good, .bad { padding: .6em .9em; border-left: 4px solid #1f5fa8; background: #f0f5fb }
.bad { border-color: #c2570c; background: #fdf3ea }
.scroll { overflow-x: auto; margin: .6em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .15em .8em; text-align: right }
th { color: #566173; font-weight: 600 }
.text { text-align: left }
.heat { font-size: .8em }
.heat th, .heat td { padding: .2em .5em; min-width: 3em; border: 1px solid #fff }
.charts { display: flex; flex-wrap: wrap; gap: .5em 1em }
svg { max-width: 100%; height: auto; font-size: 11px }
svg text { fill: #566173 }
svg .title { fill: #1c2430; font-size: 13px; font-weight: 600 }
* { print-color-adjust: exact }
"""


def text(content: str) -> str:
    """Return HTML that shows ``content`` as it is."""
    return escape(printable(content))


def paragraph(content: str, kind: str = "note") -> str:
    """Return a paragraph of the ``kind`` "note", "good" or "bad"."""
    return f'<p class="{kind}">{text(content)}</p>'


def section(heading: str, *html: str) -> str:
    """Return a heading over ``html``."""
    return "\n".join([f"<h2>{text(heading)}</h2>", *html])


def folded(heading: str, html: str) -> str:
    """Return ``html`` that a click unfolds."""
    return f"<details><summary>{text(heading)}</summary>{html}</details>"


def side_by_side(charts: Iterable[object]) -> str:
    """Return charts in rows that wrap."""
    return '<div class="charts">' + "\n".join(map(str, charts)) + "</div>"


def table(columns: Mapping[str, Sequence[object]], decimals: int | None = None) -> str:
    """Return a table of text and numbers."""
    kinds = [' class="text"' * is_text(values) for values in columns.values()]
    body = zip(*(rounded(values, decimals) for values in columns.values()), strict=True)

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(kinds, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{k}>{text(c)}</{tag}>" for k, c in pairs) + "</tr>\n"

    rows = row("th", columns) + "".join(row("td", cells) for cells in body)
    return f'<div class="scroll"><table>{rows}</table></div>'


def page(title: str, *html: str) -> str:
    """Return the whole document."""
    body = "\n".join(html)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{text(title)}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{text(title)}</h1>
{body}
<footer>karasinski {__version__}</footer>
</body>
</html>
"""
