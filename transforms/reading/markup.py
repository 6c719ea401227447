"""Tables in web pages and XML spreadsheets, which many systems export under the name `.xls`."""

from collections.abc import Iterator
from html.parser import HTMLParser

from feederwise.models.errors import InputError
from feederwise.transforms.reading import limits
from feederwise.transforms.reading.arrays import Texts
from feederwise.transforms.reading.blocks import Sheet, columns_of

_CELLS = ("td", "th", "cell")


def _count(text: str | None, default: int) -> int:
    return min(int(text), limits.COLUMNS + 1) if text and text.isdecimal() and len(text) < 9 else default


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[str, list[list[str]]]] = []
        self.open: list[list[list[str]]] = []  # pages nest tables for their layout
        self.name = ""
        self.place: int | None = None  # of the open cell in its row
        self.taken: dict[int, int] = {}  # column -> the last row that a cell from above covers

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, found = tag.removeprefix("ss:"), {name.removeprefix("ss:"): value for name, value in attrs}
        if tag == "worksheet":
            self.name = found.get("name") or ""
        elif tag == "table":
            self.open.append([])
            self.tables.append((self.name or f"table {len(self.tables) + 1}", self.open[-1]))
            self.place, self.taken = None, {}
        elif tag in ("tr", "row") and self.open:
            self.open[-1].append([])
            self.place = None
        elif tag in _CELLS and self.open and self.open[-1]:
            rows, row = self.open[-1], self.open[-1][-1]
            while self.taken.get(len(row), 0) >= len(rows) or len(row) < _count(found.get("index"), 0) - 1:
                row.append("")
            self.place = len(row)
            row += [""] * max(1, _count(found.get("colspan"), 1 + _count(found.get("mergeacross"), 0)))
            last_row = len(rows) + _count(found.get("rowspan"), 1) - 1
            self.taken |= dict.fromkeys(range(self.place, len(row)), last_row)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag == "table" and self.open:
            self.open.pop()
        if tag in (*_CELLS, "table"):
            self.place = None

    def handle_data(self, data: str) -> None:
        if self.place is not None:
            self.open[-1][-1][self.place] += data


def markup_sheets(text: str, file: str) -> list[Sheet]:
    parser = _Tables()
    parser.feed(text)
    tables = [(name, rows) for name, rows in parser.tables if rows]
    if not tables:
        raise InputError("is a web page or XML document without a table", "Export it as CSV.", file=file)

    def sheet(name: str, rows: list[list[str]]) -> Sheet:
        def read(_peek: bool) -> Iterator[list[Texts]]:
            yield columns_of(rows)

        return Sheet(file, name if len(tables) > 1 else None, read)

    return [sheet(*table) for table in tables]
