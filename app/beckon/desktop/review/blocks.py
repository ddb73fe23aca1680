"""A report's findings, text, tables and charts as widgets."""

from collections.abc import Sequence
from textwrap import fill

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from beckon.document import Block, Charts, Finding, Grid, Section, Tone
from beckon.reports.pdf.plots import plot_of
from beckon_widgets.parts import STRETCH, Part, Table, card, column, form, label, row
from beckon_widgets.status import StatusLabel
from beckon_widgets.theme import Level

CHART_PX = (600, 190)
MANY_COLUMNS, HEADING_LETTERS = 7, 11  # beyond so many columns, headings wrap
LEVELS = {
    Tone.PLAIN: Level.INFO,
    Tone.GOOD: Level.GOOD,
    Tone.WARNING: Level.WARNING,
    Tone.BAD: Level.BAD,
}


def draw_report(
    heading: str, findings: Sequence[Finding], sections: Sequence[Section]
) -> list[QWidget]:
    """A card for the findings, and one for each section."""
    lines = []
    for finding in findings:
        lines.append(line := StatusLabel(wrap=True))
        line.show_status(LEVELS[finding.tone], f"{finding.text}\n{finding.change}".strip())
    cards = (card(section.heading, *map(draw_block, section.blocks)) for section in sections)
    return [card(heading, *lines), *cards]


def draw_block(block: Block) -> Part:
    if isinstance(block, Charts):
        titled = (
            column(
                *([label(chart.title)] if chart.title else []), plot_of(chart, *CHART_PX), STRETCH
            )
            for chart in block.charts
        )
        return row(*((each, 1) for each in titled))
    if not isinstance(block, Grid):
        return label(block.text, "muted" if block.small else "", wrap=True)
    if not block.headings:
        return form(*((name, label(value, wrap=True)) for name, value in block.rows))
    narrow = len(block.headings) > MANY_COLUMNS
    headings = [
        fill(each, HEADING_LETTERS, break_long_words=False) if narrow else each
        for each in block.headings
    ]
    table = Table(", ".join(block.headings), headings)
    table.fill(block.rows)
    table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    table.setFixedHeight(
        table.verticalHeader().length() + table.horizontalHeader().sizeHint().height() + 20
    )
    return table
