"""One cell's text as a value. Each parser gives the value, None for a blank, or raises `Unreadable`."""

from feederwise.transforms.reading.names import clean, unaccented, word_set

_BLANKS = {""} | word_set(
    """n/a na n.a #n/a #n/d #nv nan nat <na> null (null) \\n none unknown unk not+known not+available
    not+applicable no+data missing tbd tba tbc (blank) n/d nd n.d s/d s/i sin+dato sin+datos desconocido
    desconhecido nao+informado inconnu n/c unbekannt k.a"""
)
_YES = word_set("1 1.0 true t yes y x sim s si oui ja j wahr vrai verdadero verdadeiro")
_NO = word_set("0 0.0 false f no n nao non nein falsch faux falso")


class Unreadable(ValueError):
    """The text is not a value of the kind asked for. The message is the reason."""


def folded(text: str) -> str:
    """Lower case, without accents, outer spaces or the apostrophe that keeps a spreadsheet cell as text."""
    return unaccented(clean(text)).casefold().removeprefix("'").strip()


def is_blank(text: str) -> bool:
    """Empty, or one of the ways in which people write that there is no value."""
    return folded(text).strip("-–—_.?* ") in _BLANKS


def parse_flag(text: str) -> bool | None:
    word = folded(text)
    if word in _YES or word in _NO:
        return word in _YES
    if is_blank(text):
        return None
    raise Unreadable("is neither yes nor no")
