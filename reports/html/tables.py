"""Rows as an HTML table. Built here, not in a template, because a table may have thousands of rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from html import escape
from statistics import median_low
from typing import Any

from markupsafe import Markup

from feederwise.reports.html import formats
from feederwise.reports.html.source import Row

PAGE_ROWS = (
    25  # a longer table can be searched, and shows this many at first; so say the CSS and the script too
)
MAX_ROWS = 10_000
_UNBROKEN_LETTERS = 20


@dataclass(frozen=True)
class Column:
    """`form` prints a value; by default its type and size decide. `to` is the key of an interval's upper end.

    Where the rows have `<key>_lower` and `<key>_upper`, those bounds are shown in the value's place.
    """

    key: str
    header: str = ""
    unit: str = ""
    form: Callable[[Any], str] | None = None
    bar: bool = False
    to: str = ""


_ONE_DECIMAL, _THREE_DECIMALS = partial(formats.fixed, decimals=1), partial(formats.fixed, decimals=3)
COLUMNS = {
    column.key: column
    for column in (
        Column("customers", "Customers", form=formats.fixed),
        Column("customers_served", "Customers", form=formats.fixed),
        Column("interruptions", "Interruptions"),
        Column("customers_interrupted", "Customers interrupted", form=formats.fixed),
        Column("saidi_min", "SAIDI", "min", _ONE_DECIMAL),
        Column("saifi", "SAIFI", form=_THREE_DECIMALS),
        Column("caidi_min", "CAIDI", "min", _ONE_DECIMAL),
        Column("asai", "ASAI", "%", formats.availability),
        Column("saidi_h", "SAIDI", "h"),
        Column("caidi_h", "CAIDI", "h"),
        Column("ens_mwh", "Energy not supplied", "MWh"),
        Column("outage_h", "Time out", "h", _ONE_DECIMAL),
        Column("availability", "Availability", "%", formats.availability),
        Column("frequency_per_year", "Frequency", "a year"),
        Column("mean_duration_h", "Mean length", "h"),
        Column("cost_per_year", "Cost", "a year"),
        Column("feeder", "Feeder"),
        Column("method", "Method"),
        Column("file", "File"),
        Column("sheet", "Sheet"),
        Column("row", "Row", form=str),
    )
}


def like(known: str, key: str = "", header: str = "", *, bar: bool = False) -> Column:
    """One of `COLUMNS`, under another key or header."""
    column = COLUMNS[known]
    return replace(column, key=key or known, header=header or column.header, bar=bar)


def table(caption: str, rows: Sequence[Row], *columns: Column | str, search: bool = False) -> Markup:
    """A column that is empty in every row is left out, and so is a table with no rows."""
    total, rows = len(rows), rows[:MAX_ROWS]
    wanted = [COLUMNS[column] if isinstance(column, str) else column for column in columns]
    shown = [(column, *found) for column in wanted if (found := _cells(column, rows))]
    if not shown:
        return Markup()
    search = search or total > PAGE_ROWS
    if total > MAX_ROWS:
        caption = f"{caption} (the first {MAX_ROWS:,} of {total:,}; the exports have all)"
    headers = "".join(
        f'<th scope="col" class="{kind}{" wordy" * (len(column.header) > _UNBROKEN_LETTERS)}">'
        f"{escape(column.header)}"
        + (f" <small>{escape(column.unit)}</small>" if column.unit else "")
        + "</th>"
        for column, kind, _ in shown
    )
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*(cells for *_, cells in shown), strict=True))
    return Markup(
        f'<div class="table{" searched" * search}"><h3>{escape(caption)}</h3><div class="scroll">'
        f'<table aria-label="{escape(caption)}"><thead><tr>{headers}</tr></thead>'
        f"<tbody>\n{body}</tbody></table></div></div>"
    )


def _cells(column: Column, rows: Sequence[Row]) -> tuple[str, list[str]] | None:
    """The column's kind, `text` or `figure`, and its cells."""
    lower, upper = ([row.get(f"{column.key}_{side}") for row in rows] for side in ("lower", "upper"))
    if ends := [end for end in lower + upper if end is not None]:
        scale = 100 if column.unit == "%" else 1
        decimals = 4 if column.form is formats.availability else _decimals([end * scale for end in ends])
        texts = [
            formats.between(low and low * scale, high and high * scale, decimals)
            for low, high in zip(lower, upper, strict=True)
        ]
        return "figure", [f"<td>{text}</td>" for text in texts]

    values = [row.get(column.key) for row in rows]
    known = [value for value in values if value is not None]
    if not known:
        return None
    form = column.form or _form(known)
    if isinstance(known[0], str | date | bool):
        texts = ["" if value is None else form(value) for value in values]
        kind = "text long" if max(map(len, texts)) > _UNBROKEN_LETTERS else "text"
        return "text", [f'<td class="{kind}">{escape(text)}</td>' for text in texts]
    texts = [formats.UNKNOWN if value is None else escape(form(value)) for value in values]
    if column.to:
        texts = [
            text if row[column.to] is None else f"{text} to {form(row[column.to])}"
            for text, row in zip(texts, rows, strict=True)
        ]
    if not column.bar:
        return "figure", [f"<td>{text}</td>" for text in texts]
    longest = max(max(known), 0) or 1
    return "figure", [
        f'<td class="bar"><i style="--share:{max(value or 0, 0) / longest:.3f}"></i>{text}</td>'
        for value, text in zip(values, texts, strict=True)
    ]


def _form(values: list[Any]) -> Callable[[Any], str]:
    first = values[0]
    if isinstance(first, bool):
        return lambda value: "yes" if value else "no"
    if isinstance(first, str):
        return str
    if isinstance(first, date):
        return formats.day
    if isinstance(first, int):
        return formats.fixed
    decimals = _decimals(values)
    return partial(formats.fixed, decimals=decimals) if decimals < 7 else formats.number


def _decimals(values: list[float]) -> int:
    """The same for the whole column: three digits of a typical value, but at most five of the largest."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    return min(formats.decimals_for(median_low(sizes)), formats.decimals_for(max(sizes), 5)) if sizes else 0
