"""Between Arrow, numpy and lists, through the buffers: pyarrow's own converters import pandas (0.4 s)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from feederwise.models.units import Bools
from feederwise.transforms.reading.names import clean

Texts = Any  # an Arrow string array without nulls; a blank cell is ""


def texts(cells: Sequence[str]) -> Texts:
    joined = "".join(cells)
    sizes = map(len, cells) if joined.isascii() else (len(cell.encode(errors="replace")) for cell in cells)
    offsets = np.zeros(len(cells) + 1, np.int32)
    np.cumsum(np.fromiter(sizes, np.int32, len(cells)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode(errors="replace"))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def blanks(size: int) -> Texts:
    buffers = [None, pa.py_buffer(np.zeros(size + 1, np.int32)), pa.py_buffer(b"")]
    return pa.Array.from_buffers(pa.string(), size, buffers)


def _bits(mask: Bools) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def to_arrow(values: NDArray[Any], missing: Bools | None = None) -> pa.Array:
    valid = _bits(~missing) if missing is not None and missing.any() else None
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values).view("u1"))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def to_numpy(array: pa.Array, dtype: Any) -> NDArray[Any]:
    """A view of an array without nulls."""
    if not len(array):
        return np.empty(0, dtype)
    window = slice(array.offset, array.offset + len(array))
    if dtype is bool:
        return np.unpackbits(np.frombuffer(array.buffers()[1], "u1"), bitorder="little")[window].view(bool)
    return np.frombuffer(array.buffers()[1], dtype, window.stop)[window]


def offsets(cells: Texts) -> NDArray[np.int32]:
    """Where each cell starts in `content(cells)`, and where the last ends."""
    if not len(cells):
        return np.zeros(1, np.int32)
    bounds = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
    return bounds - bounds[0] if bounds[0] else bounds


def content(cells: Texts) -> NDArray[np.uint8]:
    """The bytes of all cells, end to end."""
    if not len(cells) or cells.buffers()[2] is None:
        return np.empty(0, np.uint8)
    bounds = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
    return np.frombuffer(cells.buffers()[2], np.uint8)[bounds[0] : bounds[-1]]


def lengths(cells: Texts) -> NDArray[np.int32]:
    return np.diff(offsets(cells))


def take(cells: Texts, positions: NDArray[Any]) -> Texts:
    """The cells at the positions, or under a mask."""
    if positions.dtype == bool:
        return cells if positions.all() else cells.filter(to_arrow(positions))
    return cells.take(to_arrow(positions))


def replaced(cells: Texts, mask: Bools, new: Texts) -> Texts:
    return pc.replace_with_mask(cells, to_arrow(mask), new)


def matches(cells: Texts, pattern: str) -> Bools:
    return to_numpy(pc.match_substring_regex(cells, pattern), bool)


def distinct(cells: Texts) -> tuple[Texts, NDArray[np.int32]]:
    """The distinct cells, and each cell's position among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary, to_numpy(encoded.indices, np.int32)


def repeats(cells: Texts) -> bool:
    """Whether so many cells are alike that it pays to work on the distinct ones."""
    some = cells[:2000]
    return len(some.unique()) < 0.9 * len(some)


def each_distinct(cells: Texts, function: Callable[[str], Any], dtype: Any) -> NDArray[Any]:
    """`function` of every cell, called once for each distinct one."""
    values, codes = distinct(cells)
    return np.array([function(value) for value in values.to_pylist()], dtype)[codes]


def _is_tidy(cells: Texts, data: NDArray[np.uint8]) -> bool:
    """A quick test of ASCII cells, which may also fail some tidy ones."""
    lowest = data.min()
    if lowest > ord("'") or lowest < ord(" "):
        return bool(lowest > ord("'"))
    spaces, bounds = data == ord(" "), offsets(cells)
    first = data.take(bounds[:-1], mode="clip")
    untidy_edge = (first <= ord("'")) | (first == ord("=")) | spaces.take(bounds[1:] - 1, mode="clip")
    return not (untidy_edge.any() or (spaces[1:] & spaces[:-1]).any())


def cleaned(cells: Texts) -> Texts:
    """`names.clean` of every cell."""
    data = content(cells)
    if not len(data) or (data.max() < 127 and _is_tidy(cells, data)):
        return cells
    untidy = matches(cells, r"^[ =']| $|  |[^ -~]")
    if not untidy.any():
        return cells
    values, codes = distinct(take(cells, untidy))
    return replaced(cells, untidy, take(texts([clean(value) for value in values.to_pylist()]), codes))
