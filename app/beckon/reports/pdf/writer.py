"""Lays a report out as HTML, and prints that on A4 pages, each of which says whose it is."""

import re
import sys
from collections.abc import Callable, Sequence
from html import escape
from itertools import pairwise

from PySide6.QtCore import QBuffer, QLoggingCategory, QMarginsF, QPointF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextLayout,
)
from PySide6.QtWidgets import QApplication

from beckon import __version__
from beckon.document import Block, Chart, Charts, ErpChart, Grid, Report, Section, Tone
from beckon.reports.pdf.plots import plot_of, thicken
from beckon_resources import tr

INK, MUTED, RULE, ACCENT = "#1b232c", "#55616d", "#c9d0d8", "#1c5d99"
WIDE_ROW = 90  # characters, beyond which a table is set smaller so that its rows do not wrap
STYLE = f"""
h1 {{ font-weight: 600; margin: 0 0 4px 0; }}
h3 {{ color: {ACCENT}; font-weight: 600; margin: 16px 0 5px 0; }}
p {{ margin: 4px 0; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin: 2px 0 4px 0; }}
th {{ background: #eef1f5; font-weight: 600; padding: 3px 6px; }}
td.cell {{ border-bottom: 1px solid {RULE}; padding: 3px 6px; }}
td.line {{ padding: 2px 0; }}
.small {{ color: {MUTED}; font-size: 10px; }}
"""
_MARKS = {
    Tone.PLAIN: ("\N{BULLET}", MUTED),
    Tone.GOOD: ("\N{CHECK MARK}", "#1d7a45"),
    Tone.WARNING: ("\N{BLACK UP-POINTING TRIANGLE}", "#9a6b00"),
    Tone.BAD: ("\N{HEAVY MULTIPLICATION X}", "#b3312d"),
}

Picture = Callable[[Chart | ErpChart, int], str]
"""Draws one of so many charts in a row, and gives its img tag."""
DPI = 96
BODY = QRectF(62, 84, 670, 968)  # within the 794 by 1123 of A4
CHART_PX, WIDE_CHART_PX = 205, 160
SHARPNESS = 3
FONTS = ["Noto Sans", "Segoe UI", "Helvetica Neue", "DejaVu Sans"]
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight


def as_html(report: Report, picture: Picture) -> str:
    """A report as the HTML that Qt lays out. Every piece of text is escaped here."""
    who = [(tr("Patient"), report.patient), (tr("Record number"), report.reference)]
    who += [*report.particulars, (tr("Covers"), report.subject)]
    findings = [(*_MARKS[each.tone], each.text) for each in report.findings]
    changes = [(f"{n}.", INK, text) for n, text in enumerate(report.changes, start=1)]
    unchanged = [("", INK, tr("Nothing in these figures calls for a change."))]
    return "".join(
        [
            f"<h1>{escape(report.title)}</h1>",
            _in_pairs([pair for pair in who if pair[1]]),
            f"<h3>{escape(tr('How did it go?'))}</h3>{_marked(findings)}",
            f"<h3>{escape(tr('What should change?'))}</h3>{_marked(changes or unchanged)}",
            *(_section(section, picture) for section in (*report.front, *report.sections)),
            "" if report.deidentified else _signature(),
        ]
    )


def _in_pairs(named: Sequence[tuple[str, str]]) -> str:
    """Named values, two to a line."""
    cells = [
        f'<td class="line" width="21%" style="color: {MUTED}">{escape(name)}</td>'
        f'<td class="line" width="29%">\N{LEFT-TO-RIGHT MARK}{escape(value)}</td>'
        for name, value in named
    ]
    rows = "".join(f"<tr>{''.join(cells[at : at + 2])}</tr>" for at in range(0, len(cells), 2))
    return f'<table width="100%">{rows}</table>'


def _signature() -> str:
    """One paragraph, so that no page ends within it."""
    blanks = (tr("Signed"), 36), (tr("Name"), 30), (tr("Date"), 16)
    line = "   ".join(f"{escape(name)} {'_' * length}" for name, length in blanks)
    return f'<p style="color: {MUTED}; margin-top: 24px">{line}</p>'


def _marked(lines: Sequence[tuple[str, str, str]]) -> str:
    rows = "".join(
        f'<tr><td class="line" width="20" style="color: {colour}">{mark}</td>'
        f'<td class="line">{escape(text)}</td></tr>'
        for mark, colour, text in lines
    )
    return f'<table width="100%">{rows}</table>'


def _section(section: Section, picture: Picture) -> str:
    blocks = "".join(_block(block, picture) for block in section.blocks)
    return f"<h3>{escape(section.heading)}</h3>{blocks}"


def _block(block: Block, picture: Picture) -> str:
    if isinstance(block, Grid):
        return _grid(block)
    if isinstance(block, Charts):
        # A title and its picture are one paragraph, so that no page ends between them.
        cells = "".join(
            f"<td>{f'<b>{escape(chart.title)}</b><br>' if chart.title else ''}"
            f"{picture(chart, len(block.charts))}</td>"
            for chart in block.charts
        )
        return f'<table width="100%" style="font-size: 10px"><tr>{cells}</tr></table>'
    kind = ' class="small"' if block.small else ""
    return "".join(f"<p{kind}>{escape(line) or '&nbsp;'}</p>" for line in block.text.splitlines())


def _grid(grid: Grid) -> str:
    head = "".join(f'<th align="left">{escape(text)}</th>' for text in grid.headings)
    lengths = [map(len, row) for row in grid.rows if head]
    first = "" if head else f' width="26%" style="color: {MUTED}; border-bottom: 1px solid {RULE}"'
    rows = "".join(
        "<tr>"
        + "".join(
            # The mark keeps a cell at the left even when it starts with a right-to-left script.
            f'<td class="cell"{"" if at else first}>\N{LEFT-TO-RIGHT MARK}{escape(text)}</td>'
            for at, text in enumerate(row)
        )
        + "</tr>"
        for row in grid.rows
    )
    wide = sum(map(max, zip(*lengths, strict=True))) > WIDE_ROW
    size = ' style="font-size: 10px"' if wide else ""
    head = f"<thead><tr>{head}</tr></thead>" if head else ""
    return f'<table width="100%"{size}>{head}{rows}</table>'


def as_pdf(report: Report, creator: str) -> tuple[bytes, list[str]]:
    """The file, and warnings about what could not be printed."""
    if not QApplication.instance():
        # Elsewhere there is always a desktop, and only its own platform knows the fonts.
        QApplication(
            ["beckon", "-platform", "offscreen"] if sys.platform == "linux" else ["beckon"]
        )
        QApplication.setFont(_font(11))
    # Qt would log each font that it passes over on the way to one that has the script.
    QLoggingCategory.setFilterRules("qt.text.font.db=false")
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(DPI)
    writer.setCreator(creator)
    writer.setTitle(report.title)
    document = _laid_out(report, writer)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for page in range(document.pageCount()):
            if page:
                writer.newPage()
            _draw_margins(painter, report, page + 1, document.pageCount())
            painter.save()
            painter.translate(BODY.left(), BODY.top() - page * BODY.height())
            area = QRectF(QPointF(0, page * BODY.height()), BODY.size())
            # Short of the edge, or the next page's first line is drawn here too, unseen.
            document.drawContents(painter, area.adjusted(0, 0, 0, -0.1))
            painter.restore()
    content = bytes(buffer.data().data())
    return _undated(content) if report.deidentified else content, _unprintable(document)


def _font(pixels: int, bold: bool = False) -> QFont:
    font = QFont(FONTS)
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _laid_out(report: Report, writer: QPdfWriter) -> QTextDocument:
    document, images = QTextDocument(), list[QImage]()

    def picture(chart: Chart | ErpChart, in_row: int) -> str:
        width = int(BODY.width()) // in_row - 6
        plot = plot_of(chart, width, CHART_PX if in_row > 1 else WIDE_CHART_PX)
        thicken(plot, SHARPNESS)
        plot.setFixedWidth(width)
        plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        plot.show()
        QApplication.processEvents()  # the axes take their room only now
        image = QImage(plot.size() * SHARPNESS, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(SHARPNESS)
        image.fill(Qt.GlobalColor.white)
        plot.render(image)
        plot.close()
        images.append(image)
        return f'<img src="chart{len(images)}" width="{width}" height="{plot.height()}">'

    document.documentLayout().setPaintDevice(writer)
    document.setDefaultFont(_font(12))
    document.setDefaultStyleSheet(STYLE)
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    document.setHtml(f'<body style="color: {INK}">{as_html(report, picture)}</body>')
    for number, image in enumerate(images, start=1):
        document.addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(f"chart{number}"), image
        )
    document.setPageSize(QSizeF(BODY.size()))
    _keep_sections_whole(document)
    return document


def _keep_sections_whole(document: QTextDocument) -> None:
    """One that would be split starts a new page, unless that leaves over half a page empty."""

    def place(block: QTextBlock) -> QRectF:
        document.pageCount()  # finishes the layout
        return document.documentLayout().blockBoundingRect(block)

    blocks = [document.findBlockByNumber(number) for number in range(document.blockCount())]
    starts = [at for at, block in enumerate(blocks) if block.blockFormat().headingLevel() == 3]
    for start, end in pairwise([*starts, len(blocks)]):
        page, top = divmod(place(blocks[start]).top(), BODY.height())
        bottom = max(place(block).bottom() for block in blocks[start:end] if block.text())
        if bottom > (page + 1) * BODY.height() and top > BODY.height() / 2:
            shape = blocks[start].blockFormat()
            shape.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(blocks[start]).setBlockFormat(shape)


def _draw_margins(painter: QPainter, report: Report, page: int, pages: int) -> None:
    def write(text: str, area: QRectF, side: Qt.AlignmentFlag, font: QFont, colour: str) -> None:
        painter.setFont(font)
        painter.setPen(QColor(colour))
        fitted = painter.fontMetrics().elidedText(
            " ".join(text.split()), Qt.TextElideMode.ElideMiddle, int(area.width())
        )
        painter.drawText(area, side | Qt.AlignmentFlag.AlignVCenter, fitted)

    head = QRectF(BODY.left(), BODY.top() - 44, BODY.width(), 26)
    foot = QRectF(BODY.left(), BODY.bottom() + 14, BODY.width(), 22)
    painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
    painter.setPen(QColor(RULE))
    painter.drawLine(head.bottomLeft(), head.bottomRight())
    painter.drawLine(foot.topLeft(), foot.topRight())
    who = " \N{MIDDLE DOT}\N{LEFT-TO-RIGHT MARK} ".join(
        filter(None, (report.patient, report.reference))
    )
    write(who, head.adjusted(0, 0, -330, 0), _LEFT, _font(11, bold=True), INK)
    write(report.subject, head, _RIGHT, _font(11), INK)
    if report.badge:
        badge = QRectF(head.left() + 345, head.top() + 3, 100, 19)
        painter.fillRect(badge, QColor("#ffe2a8"))
        write(report.badge, badge, Qt.AlignmentFlag.AlignHCenter, _font(11, bold=True), INK)
    maker = tr("Beckon {version}. Not a certified medical device.").format(version=__version__)
    write(maker, foot, _LEFT, _font(10), MUTED)
    number = tr("Page {page} of {pages}").format(page=page, pages=pages)
    write(number, foot, _RIGHT, _font(10), MUTED)


def _unprintable(document: QTextDocument) -> list[str]:
    def lacks(character: str) -> bool:
        layout = QTextLayout(character, _font(12))
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return any(0 in run.glyphIndexes() for run in layout.glyphRuns())

    used = set(document.toPlainText()) - {"\N{OBJECT REPLACEMENT CHARACTER}"}
    missing = sorted(each for each in used if each.isprintable() and lacks(each))
    words = tr(
        "No installed font has {characters}, so the PDF shows boxes there. Install one that does "
        "(on Debian, fonts-noto-core and fonts-noto-cjk), and save it again."
    )
    codes = ", ".join(f"U+{ord(each):04X}" for each in missing[:5]) + (
        "…" if len(missing) > 5 else ""
    )
    return [words.format(characters=codes)] if missing else []


def _undated(content: bytes) -> bytes:
    """Qt stamps a file with the moment it was made. The length must stay, for the offsets."""
    content = re.sub(rb"(Date \(D:)\d{14}", rb"\g<1>19700101000000", content)
    return re.sub(
        rb'(Date[=>]"?)\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d', rb"\g<1>1970-01-01T00:00:00", content
    )
