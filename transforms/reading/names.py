"""Names and headers, apart from how they were typed."""

import re
import unicodedata
from functools import lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\xad\u200b\u200e\u200f\u2060\ufeff"))
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_MARKED = re.compile(r"'[\d=+@-][^']*")
_WORD = re.compile(r"[^\W\d_]+|\d+|[#%]")


@lru_cache(maxsize=16_384)
def clean(text: str) -> str:
    """A cell's text: trimmed, with white space folded, and without the marks of `="007"` and `'007`."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if _MARKED.fullmatch(text) else text


def name_key(text: str) -> str:
    """The key under which names that differ only in case or spaces are one. `007` stays apart from `7`."""
    return unicodedata.normalize("NFKC", clean(text)).replace(" ", "").casefold()


def word_set(text: str) -> frozenset[str]:
    """Spellings listed with spaces between them; `+` stands for a space within one."""
    return frozenset(word.replace("+", " ") for word in text.split())


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    """The words of a header, in lower case and without accents: `DatInício.2` gives dat, inicio, 2."""
    return _WORD.findall(_CAMEL.sub(" ", unaccented(clean(text))).casefold())


def header_key(text: str) -> str:
    """The key under which headers that differ in case, accents, spaces or punctuation are one."""
    return "".join(words(text))
