"""The order in which a sweep takes a block's sections. Each vertex more on its frontier triples the work."""

import heapq
import random
from collections import defaultdict
from itertools import accumulate

Links = dict[int, list[int]]

_SEARCH = 150_000  # sections placed, over all tries
_STATES_FOR_A_PLACING = 100  # about what a sweep does in the time that the search takes to place a section
_GROWTH = 3


def sweep_order(ends: list[tuple[int, int]], root: int) -> list[int]:
    """Positions in `ends`: the best of several greedy orders. The root never counts as frontier."""
    links: Links = defaultdict(list)
    for a, b in ends:
        if root not in (a, b):
            links[a].append(b)
            links[b].append(a)
    if not links:
        return list(range(len(ends)))
    chance = random.Random(0)
    vertices = list(links)
    start = next(a if b == root else b for a, b in ends if root in (a, b))
    best: tuple[int, list[int]] | None = None
    for tries in range(1, max(2, _SEARCH // len(ends)) + 1):
        order = _section_order(ends, _grow(links, start, chance, style=tries % 3))
        work = sum(_GROWTH**width for width in widths([ends[i] for i in order], root))
        if best is None or work < best[0]:
            best = work, order
        if best[0] < tries * len(ends) * _STATES_FOR_A_PLACING:
            break
        start = chance.choice([*ends[best[1][-1]], chance.choice(vertices), chance.choice(vertices)])
        start = vertices[0] if start == root else start
    assert best is not None
    return best[1]


def widths(ends: list[tuple[int, int]], root: int) -> list[int]:
    """How many vertices are on the frontier while each section is taken."""
    change = [0] * (len(ends) + 1)
    last = {vertex: at for at, pair in enumerate(ends) for vertex in pair if vertex != root}
    first = {vertex: at for at in reversed(range(len(ends))) for vertex in ends[at]}
    for vertex, at in last.items():
        change[first[vertex]] += 1
        change[at + 1] -= 1
    return list(accumulate(change[:-1]))


def _grow(links: Links, start: int, chance: random.Random, style: int) -> dict[int, int]:
    """Each vertex's place. Next is always the one that widens the frontier least.

    Ties go to the oldest candidate (a straight front), to the newest (branch by branch), or by lot.
    """
    place: dict[int, int] = {}
    unplaced = {vertex: len(neighbours) for vertex, neighbours in links.items()}
    closes: defaultdict[int, int] = defaultdict(int)
    heap: list[tuple[int, int, float, int]] = [(0, 0, 0, start)]

    def offer(vertex: int) -> None:
        tie = (-len(place), len(place), chance.random())[style]
        placed = len(links[vertex]) - unplaced[vertex]
        heapq.heappush(heap, ((unplaced[vertex] > 0) - closes[vertex], -placed, tie, vertex))

    while heap:
        vertex = heapq.heappop(heap)[-1]
        if vertex in place:
            continue
        place[vertex] = len(place)
        for neighbour in links[vertex]:
            unplaced[neighbour] -= 1
        for touched in (vertex, *links[vertex]):
            if touched not in place:
                offer(touched)
            elif unplaced[touched] == 1:
                last = next(other for other in links[touched] if other not in place)
                closes[last] += 1
                offer(last)
    return place


def _section_order(ends: list[tuple[int, int]], place: dict[int, int]) -> list[int]:
    """A section is taken with its later end; first those that let the other end leave the frontier."""
    pairs = [sorted(place.get(vertex, -1) for vertex in pair) for pair in ends]
    needed_until = defaultdict(int, dict(sorted(map(tuple, pairs))))
    needed_until[-1] = len(place)
    return sorted(range(len(ends)), key=lambda at: (pairs[at][1], needed_until[pairs[at][0]]))
