"""What the words of a header mean."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from feederwise.transforms.reading.names import words

_JOINED = (
    (r"\b(de|re) (?=energi)", r"\1"),
    (r"\bs (n|no)\b", "sn"),
    (r"\bas of\b", "asof"),
    (r"\b([km]) (w|wh|va)\b", r"\1\2"),
    (r"\b(\d+ )+k ?v\b", ""),  # "11 kV Feeder" names a feeder, not a voltage
    (r"\b(hh? mm|mm ss)( ss)?\b|\b\d+\b", ""),
    (r"\bmise a jour\b", "maj"),
    (r"\bbusiness unit\b|\b(licen[cs]e|operating|service) area\b", "region"),
    (r"\bnot (served|supplied)\b", "unserved"),
    (r"\bin (?=min|hours|hrs|sec|days|utc|local|[km][wv])", ""),
)


@cache
def _meanings() -> dict[str, frozenset[str]]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    meanings: dict[str, frozenset[str]] = {}
    for meaning, text in listed.items():
        for word in text.split():
            meanings[word] = meanings.get(word, frozenset()) | {meaning}
    return meanings


@lru_cache(maxsize=10_000)
def _parts(word: str) -> tuple[str, ...] | None:
    """The fewest known words that make up `OUTAGESTARTTIME` or `Störungsbeginn`."""
    if word in _meanings():
        return (word,)
    found = []
    for cut in range(2, len(word) - 1):
        if word[:cut] in _meanings():
            rests = [word[cut:], word[cut + 1 :]] if word[cut] == "s" and cut > 4 else [word[cut:]]
            found += [(word[:cut], *rest) for rest in map(_parts, rests) if rest and len(rest[-1]) > 1]
    # Short words alone spell too much by chance: "into", "online".
    return min((parts for parts in found if max(map(len, parts)) > 3), key=len, default=None)


@dataclass(frozen=True)
class Meaning:
    """A header, word by word. An unknown word has no meanings."""

    words: tuple[frozenset[str], ...]
    all: frozenset[str]

    def has(self, meanings: str) -> bool:
        """Whether any word has one of these meanings."""
        return not self.all.isdisjoint(meanings.split())

    def has_only(self, meanings: str, rather_than: str) -> bool:
        """Whether any word has one of `meanings`, and cannot be taken in one of the others."""
        return any(
            not word.isdisjoint(meanings.split()) and word.isdisjoint(rather_than.split())
            for word in self.words
        )

    def others(self, meanings: str) -> int:
        """How many words have none of these meanings."""
        expected = {"filler", *meanings.split()}
        return sum(expected.isdisjoint(word) for word in self.words)


@lru_cache(maxsize=10_000)
def meaning_of(header: str) -> Meaning:
    text = " ".join(words(re.sub(r"[ (]EST\)?$", "", header[:200])))  # there a time zone, and no estimate
    for pattern, replacement in _JOINED:
        text = re.sub(pattern, replacement, text)
    parts = [part for word in text.split() for part in (len(word) < 40 and _parts(word)) or (word,)]
    found = tuple(_meanings().get(part, frozenset()) for part in parts)
    return Meaning(found, frozenset().union(*found))
