"""Bar charts of the gains over GiST, as SVG and for a terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from harness.results import figure_text

WIDTH, LEFT, RIGHT, TOP, LINE = 820, 300, 190, 56, 19
BAR, INK, FAINT, GRID = "#2a6fb0", "#222", "#666", "#ddd"
TERMINAL_WIDTH = 50


@dataclass(frozen=True)
class Bar:
    """A query's milliseconds."""

    title: str
    rtree: float
    gist: float

    @property
    def gain(self) -> float:
        return self.gist / self.rtree


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{attributes and " " + attributes}>{content}</text>'


def gains_chart(bars: Sequence[Bar], subtitle: str) -> str:
    """On a logarithmic axis, with the bars starting from no gain."""
    powers = [0.0, 1.0] + [math.log2(bar.gain) for bar in bars]
    low, high = math.floor(min(powers)), max(powers)
    bottom = TOP + LINE * len(bars)

    def place(gain: float) -> float:
        return LEFT + (math.log2(gain) - low) / (high - low) * (WIDTH - LEFT - RIGHT)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 30}" '
        f'font-family="sans-serif" font-size="12" fill="{INK}">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(12, 22, "Whole PostGIS queries: how many times faster than with GiST", 'font-size="15"'),
        text(12, 40, escape(subtitle), f'fill="{FAINT}"'),
    ]
    for power in range(low, math.floor(high) + 1):
        x = place(2.0**power)
        parts += [
            f'<path d="M{x:.1f} {TOP}V{bottom}" stroke="{GRID}"/>',
            text(x, bottom + 16, f"{2.0**power:g}x", 'text-anchor="middle"'),
        ]
    for position, bar in enumerate(sorted(bars, key=lambda bar: -bar.gain)):
        y = TOP + LINE * position
        start, end = sorted((place(1), place(bar.gain)))
        times = f"{figure_text(bar.gist)} to {figure_text(bar.rtree)} ms"
        parts += [
            text(LEFT - 8, y + 14, escape(bar.title), 'text-anchor="end"'),
            f'<rect x="{start:.1f}" y="{y + 4}" width="{end - start:.1f}" height="12" fill="{BAR}"/>',
            text(end + 6, y + 14, f'{figure_text(bar.gain)}x <tspan fill="{FAINT}">{times}</tspan>'),
        ]
    return "\n".join([*parts, "</svg>\n"])


def terminal_chart(bars: Sequence[Bar]) -> str:
    """A pair of bars for each query, as long as its times, each pair to its own scale."""
    lines = []
    for bar in bars:
        lines.append(f"{bar.title}: {figure_text(bar.gain)}x")
        for label, time in (("GiST", bar.gist), ("rtree", bar.rtree)):
            length = max(1, round(TERMINAL_WIDTH * time / max(bar.gist, bar.rtree)))
            lines.append(f"  {label:5} {'#' * length} {figure_text(time)} ms")
    return "\n".join(lines)
