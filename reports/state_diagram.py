"""A chain's state diagram, as an SVG image that needs no other file, script or style sheet."""

import textwrap
import unicodedata
from html import escape
from itertools import pairwise
from typing import Any

from feederwise.reports.diagram_layout import Point, Route, lay_out
from feederwise.transforms.markov.chains import ChainRows

MAX_STATES = 30
MAX_ARROWS = 100
MARGIN, HEADER, LINE, LAYER_GAP = 16, 62, 15, 66
INK, FAINT = "#1f2933", "#52606d"
UP, PARTIAL, DOWN = ("#e8f3ec", "#2f7d4f"), ("#fdf1d6", "#a86a00"), ("#fbe3e1", "#b3261e")  # fill, outline


def state_diagram(chain: ChainRows, title: str) -> str:
    """A large chain is cut down to its most frequent states, and the image says so."""
    states, arrows = _shown(chain)
    position = {state["number"]: at for at, state in enumerate(states)}
    texts = [
        [*_wrapped(str(state["state"])), f"p = {_probability(state['probability'])}"] for state in states
    ]
    labels = [_rate(arrow["per_year"]) for arrow in arrows]
    points, routes = lay_out(
        [max(map(_width, lines)) + 20 for lines in texts],
        [(position[arrow["from_number"]], position[arrow["to_number"]]) for arrow in arrows],
        [_width(label) for label in labels],
    )
    heights = [0.0] * (max(point.layer for point in points) // 2 + 1)
    for point, lines in zip(points, texts, strict=True):
        heights[point.layer // 2] = max(heights[point.layer // 2], LINE * len(lines) + 12)
    spans, y = [], 0.0  # the top and bottom of each layer
    for height in heights:
        spans += [(y, y + height), (y + height + LAYER_GAP / 2 - 7, y + height + LAYER_GAP / 2 + 7)]
        y += height + LAYER_GAP

    title = textwrap.shorten(_printable(title), 100, placeholder="…")
    caption = "Rates are per year. Bold outline: all load off. Dashed: part of it."
    if not any(0 < state["lost_share"] < 1 for state in states):
        caption = "Rates are per year. Down states have a bold outline."
    extent = f"{len(chain.states):,} states"
    if len(states) < len(chain.states):
        extent = f"The first and the most frequent states: {len(states)} of {len(chain.states):,}"
    drawn = max(p.x + p.width / 2 for p in points + [p for route in routes for p in route.points])
    width = max(drawn, _width(title) * 1.25, _width(caption)) + 2 * MARGIN
    height = HEADER + y - LAYER_GAP + MARGIN + 8
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width:.0f}" height="{height:.0f}" '
            f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="Arial, sans-serif" font-size="12">',
            f"<title>{escape(title)}</title>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            f'<text x="{MARGIN}" y="22" font-size="14" font-weight="bold" fill="{INK}">'
            f"{escape(title)}</text>",
            f'<text x="{MARGIN}" y="39" fill="{FAINT}">{extent}.</text>',
            f'<text x="{MARGIN}" y="54" fill="{FAINT}">{caption}</text>',
            f'<g transform="translate({(width - drawn) / 2:.1f} {HEADER + 8})" text-anchor="middle">',
            *(_arrow(route, spans) for route in routes),
            *(_label(route.label, label, spans) for route, label in zip(routes, labels, strict=True)),
            *(_box(*each, spans) for each in zip(points, texts, states, strict=True)),
            "</g></svg>\n",
        ]
    )


def _shown(chain: ChainRows) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    first, *others = chain.states
    ranked = [first, *sorted(others, key=lambda state: -state["frequency_per_year"])][:MAX_STATES]
    arrows = chain.transitions
    while True:
        numbers = {state["number"] for state in ranked}
        arrows = [arrow for arrow in arrows if {arrow["from_number"], arrow["to_number"]} <= numbers]
        if len(arrows) <= MAX_ARROWS:
            return sorted(ranked, key=lambda state: state["number"]), arrows
        ranked.pop()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrapped(name: str) -> list[str]:
    return textwrap.wrap(_printable(name), 24, max_lines=5, placeholder="…")


def _width(text: str) -> float:
    """An estimate, since the viewer chooses the font."""
    return sum(
        12
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw"
        else 8.4
        if letter.isupper()
        else 6.4
        for letter in text
    )


def _rate(per_year: float) -> str:
    return f"{per_year:,.0f}" if 1000 <= per_year < 1e7 else f"{per_year:.4g}"


def _probability(value: float) -> str:
    return f"1 − {1 - value:.2g}" if 0.999999 < value < 1 else f"{value:.{6 if value > 0.99 else 3}g}"


def _port(state: Point, towards: Point) -> float:
    """Arrows meet a state side by side, in the order in which they come."""
    neighbours = sorted(
        state.below if towards.layer > state.layer else state.above, key=lambda point: point.x
    )
    return state.x + state.width * ((neighbours.index(towards) + 1) / (len(neighbours) + 1) - 0.5)


def _arrow(route: Route, spans: list[tuple[float, float]]) -> str:
    top, *between, bottom = route.points
    corners = [(_port(top, between[0]), spans[top.layer][1])]
    corners += [(point.x, y) for point in between for y in spans[point.layer]]
    corners.append((_port(bottom, between[-1]), spans[bottom.layer][0]))
    if not route.downward:
        corners.reverse()
    x, tip = corners.pop()
    base = tip - (7 if route.downward else -7)
    path = "M{:.1f} {:.1f}".format(*corners[0])
    for (x0, y0), (x1, y1) in pairwise([*corners, (x, base)]):
        middle = (y0 + y1) / 2
        path += (
            f"V{y1:.1f}" if x0 == x1 else f"C{x0:.1f} {middle:.1f} {x1:.1f} {middle:.1f} {x1:.1f} {y1:.1f}"
        )
    return (
        f'<path d="{path}" fill="none" stroke="{FAINT}"/>'
        f'<path d="M{x:.1f} {tip:.1f}L{x - 3.5:.1f} {base:.1f}h7z" fill="{FAINT}"/>'
    )


def _label(point: Point, text: str, spans: list[tuple[float, float]]) -> str:
    y = spans[point.layer][0]
    return (
        f'<rect x="{point.x - point.width / 2:.1f}" y="{y:.1f}" width="{point.width:.1f}" height="14" '
        'fill="#fff"/>'
        f'<text x="{point.x:.1f}" y="{y + 11:.1f}" font-size="11" fill="{INK}">{text}</text>'
    )


def _box(point: Point, lines: list[str], state: dict[str, Any], spans: list[tuple[float, float]]) -> str:
    top, bottom = spans[point.layer]
    lost = state["lost_share"]
    fill, outline = DOWN if lost == 1 else PARTIAL if lost else UP
    stroke = 'stroke-width="2.5"' if lost == 1 else 'stroke-dasharray="5 3"' if lost else ""
    first = (top + bottom - LINE * len(lines)) / 2 + 11.5
    words = "".join(
        f'<text x="{point.x:.1f}" y="{first + LINE * at:.1f}" '
        f'fill="{FAINT if at == len(lines) - 1 else INK}">{escape(line)}</text>'
        for at, line in enumerate(lines)
    )
    return (
        f'<rect x="{point.x - point.width / 2:.1f}" y="{top:.1f}" width="{point.width:.1f}" '
        f'height="{bottom - top:.1f}" rx="8" fill="{fill}" stroke="{outline}" {stroke}/>{words}'
    )
