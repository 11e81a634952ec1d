"""The headline results as an SVG bar chart."""

from .plan import KINDS
from .report import SCALES, TITLES, number, read_rows
from .routers import FRR, OURS, STOCK

WIDTH, LABEL_WIDTH, BAR_ROOM, LINE = 720, 150, 480, 22
COLOURS = {OURS: "#1a7f64", STOCK: "#8c959f", FRR: "#c4c9cf"}
# The row of each kind. The others can only refresh everything.
GROUPS = {
    "Add IPv6 to a loaded IPv4 session": dict.fromkeys(COLOURS, "Add IPv6"),
    "Turn ADD-PATH on": dict.fromkeys(COLOURS, "Turn ADD-PATH on"),
    "Get 500 routes again": {OURS: "Refresh 500 routes", STOCK: "Full IPv4 refresh", FRR: "Full IPv4 refresh"},
}


def medians(rows: dict[str, list[str]], titles: dict[str, str]) -> dict[str, float]:
    """In seconds, for each kind that has a figure."""
    cells = {kind: (rows[title][1], rows[title][2 + KINDS.index(kind)]) for kind, title in titles.items()
             if title in rows}
    return {kind: float(text.split()[0].replace(",", "")) / SCALES[unit]
            for kind, (unit, text) in cells.items() if text}


def chart(tables: str) -> str:
    """Drawn from the first section's tables, so that it agrees with a page whose figures come from several runs."""
    bars = {title: medians(read_rows(tables), titles) for title, titles in GROUPS.items()}
    longest = max((seconds for group in bars.values() for seconds in group.values()), default=1.0)
    shapes, y = [], 0
    for title, group in bars.items():
        y += LINE + LINE // 2
        shapes.append(f'<text x="10" y="{y}" font-weight="bold">{title}</text>')
        for kind, seconds in group.items():
            y += LINE
            length = max(1, round(BAR_ROOM * seconds / longest))
            shapes += [f'<text x="24" y="{y}">{TITLES[kind]}</text>',
                       f'<rect x="{LABEL_WIDTH}" y="{y - 13}" width="{length}" height="16" fill="{COLOURS[kind]}"/>',
                       f'<text x="{LABEL_WIDTH + length + 6}" y="{y}">{number(seconds)} s</text>']
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y + LINE}" '
        'font-family="sans-serif" font-size="14">',
        '<rect width="100%" height="100%" fill="white"/>', *shapes, "</svg>\n"])
