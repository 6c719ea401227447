"""Day first or month first, from every date of a table."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from feederwise.models.errors import InputError
from feederwise.transforms.notes import note
from feederwise.transforms.reading.arrays import Texts, lengths, matches, take
from feederwise.transforms.reading.blocks import Sheet
from feederwise.transforms.reading.moments import DAY_FIRST, MONTH_FIRST, NONE, Moments
from feederwise.transforms.reading.options import option

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_KINDS = {"dmy": DAY_FIRST, "mdy": MONTH_FIRST, "either": DAY_FIRST | MONTH_FIRST}
_SLIPS = 0.02  # the share of proofs that may point the other way, as slips of the hand
_REMEDY = f"Give the order with {option('dates', 'dmy or --dates mdy')}."


@dataclass
class DateEvidence:
    """Dates that prove one order (`dmy`, `mdy`), and dates that differ between the two (`either`)."""

    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_KINDS, 0))
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)  # row and text
    short: set[tuple[str, str]] = field(default_factory=set)  # first and last field of dates like 24-01-15
    fixed_days: set[int] = field(default_factory=set)  # of dates that give their order themselves

    def add(self, cells: Texts, moments: Moments, rows: NDArray[np.int32]) -> "DateEvidence":
        shown = moments.marks & _KINDS["either"]
        if not shown.any():
            return self
        for kind, bits in _KINDS.items():
            if count := np.count_nonzero(found := shown == bits):
                self.counts[kind] += int(count)
                self.examples.setdefault(
                    kind, (int(rows[found.argmax()]), cells[int(found.argmax())].as_py())
                )
        some = take(cells, np.flatnonzero(shown)[:: max(1, len(cells) // 300)])
        short = take(some, matches(some, r"^\d\d[-/.]\d\d[-/.]\d\d(\D|$)"))
        self.short |= {(text[:2], text[6:8]) for text in short.to_pylist()}
        plain = (shown == 0) & (moments.day != NONE) & (lengths(cells) > 0)
        self.fixed_days |= set(np.unique(moments.day[plain]).tolist())
        return self

    def merge(self, other: "DateEvidence") -> None:
        self.counts = {kind: count + other.counts[kind] for kind, count in self.counts.items()}
        self.examples = other.examples | self.examples
        self.short |= other.short
        self.fixed_days |= other.fixed_days

    @property
    def leaning(self) -> str | None:
        """The order that most proofs show."""
        if not self.counts["dmy"] and not self.counts["mdy"]:
            return None
        return "dmy" if self.counts["dmy"] >= self.counts["mdy"] else "mdy"

    def proved(self, sheet: Sheet) -> str | None:
        """The order that the dates prove, if any. Dates that contradict each other are an error."""
        firsts, lasts = ({pair[place] for pair in self.short} for place in (0, 1))
        if len(lasts) >= max(3, 2 * len(firsts)) and max(lasts) <= "31":
            row, text = next(iter(self.examples.values()))
            remedy = f"Give the order with {option('dates', 'ymd, dmy or mdy')}."
            raise sheet.error(f"in dates such as {text!r} the year may come first or last", remedy, row)
        order = self.leaning
        if order is None:
            return None
        other = "mdy" if order == "dmy" else "dmy"
        if self.counts[other] > _SLIPS * self.counts[order]:
            (row, text), (other_row, other_text) = self.examples[order], self.examples[other]
            raise sheet.error(
                f"{other_text!r} can only be {ORDER_NAMES[other]}, but {text!r} in row {row} can only be "
                + ORDER_NAMES[order],
                f"Write all dates one way. Or give {option('dates')}; dates that do not fit are then unreadable.",
                other_row,
            )
        return order

    def doubt(self, sheet: Sheet) -> InputError | None:
        """The error to raise if nothing else gives the order; None where the order makes no difference."""
        if "either" not in self.examples:
            return None
        row, text = self.examples["either"]
        return sheet.error(f"{text!r} may be day first or month first, and no date shows which", _REMEDY, row)

    def reason(self, order: str) -> str:
        return f"{self.examples[order][1].strip()!r} can only be {ORDER_NAMES[order]}"

    def decide(self, sheet: Sheet) -> str:
        """The order of a table that stands alone."""
        if order := self.proved(sheet):
            note(f"{sheet.place}: dates are read {ORDER_NAMES[order]}, since {self.reason(order)}.")
        elif doubt := self.doubt(sheet):
            raise doubt
        return order or "dmy"
