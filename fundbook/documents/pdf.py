"""A document as a PDF on A4, with its font embedded. The same sheet always gives the same bytes."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from html import escape
from io import BytesIO
from threading import Lock
from typing import Any

import font_roboto
from reportlab.lib.colors import black, firebrick, lightgrey
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, HRFlowable, PageTemplate, Paragraph, Table

from fundbook.documents.page import Column, Section, Sheet

_PLAIN, _BOLD = "fundbook-plain", "fundbook-bold"
_MARGIN, _PADDING, _CELL_SIZE = 18 * mm, 4, 8.5
_WIDTH = A4[0] - 2 * _MARGIN
_LONGEST_WORD = 22 * mm  # a longer one is broken if room is short; a figure never is
_TEXT = ParagraphStyle("text", fontName=_PLAIN, fontSize=10, leading=14, spaceBefore=6)
_TITLE = ParagraphStyle("title", _TEXT, fontName=_BOLD, fontSize=17, leading=21, spaceAfter=6)
_HEADING = ParagraphStyle("heading", _TEXT, fontName=_BOLD, fontSize=11, spaceBefore=18, keepWithNext=True)
_SMALL = ParagraphStyle("small", _TEXT, fontSize=8, leading=11, spaceBefore=3)
_TURN = Lock()  # a font keeps state while it is being embedded


@cache
def _letters() -> frozenset[int]:
    """Loads the fonts, once, and gives the characters that they have."""
    fonts = [TTFont(_PLAIN, font_roboto.font_files["Roboto"]), TTFont(_BOLD, font_roboto.font_files["RobotoBold"])]
    for font in fonts:
        registerFont(font)
    return frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in fonts))


def pdf(sheet: Sheet) -> bytes:
    with _TURN:
        _letters()
        story = [
            _paragraph(sheet.title, _TITLE),
            *(_paragraph(line, _TEXT) for line in sheet.opening),
            *(part for section in sheet.content.sections for part in _section(section)),
            HRFlowable(width="100%", thickness=0.5, color=black, spaceBefore=24),
            _paragraph(sheet.source, _SMALL),
            _paragraph(sheet.hash, _SMALL),
        ]
        frame = Frame(_MARGIN, _MARGIN, _WIDTH, A4[1] - 2 * _MARGIN, 0, 0, 0, 0)
        BaseDocTemplate(
            written := BytesIO(),
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=partial(_margins, sheet.warning))],
            title=sheet.full_title,
            author="",
            subject="",
            creator="fundbook",
            lang=sheet.language.code,
            initialFontName=_PLAIN,
            invariant=True,
        ).build(story)
    return written.getvalue()


def _margins(warning: str, canvas: Canvas, _: BaseDocTemplate) -> None:
    canvas.setFont(_PLAIN, 8)
    canvas.drawRightString(A4[0] - _MARGIN, _MARGIN / 2, str(canvas.getPageNumber()))
    if warning:
        canvas.saveState()
        canvas.setFont(_BOLD, 9.5)
        canvas.setFillColor(firebrick)
        canvas.drawCentredString(A4[0] / 2, A4[1] - _MARGIN * 2 / 3, warning)
        canvas.restoreState()


def _section(section: Section) -> Iterator[Flowable]:
    if section.heading:
        yield _paragraph(section.heading, _HEADING)
    if section.columns:
        yield _table(section.columns)
    yield from (_paragraph(text, _TEXT) for text in section.paragraphs)


def _table(columns: Sequence[Column]) -> Table:
    widths, size = _fitted(columns)
    left = ParagraphStyle("cell", fontName=_PLAIN, fontSize=size, leading=size * 1.25)
    cells = []
    for column in columns:
        style = ParagraphStyle("figure", left, alignment=TA_RIGHT) if column.figures else left
        heading = _paragraph(column.heading, ParagraphStyle("head", style, fontName=_BOLD))
        cells.append([heading, *(_paragraph(cell, style) for cell in column.cells)])
    rules: list[Any] = [
        ("FONTNAME", (0, 0), (-1, -1), _PLAIN),
        ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
        ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
        ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
        ("LINEBELOW", (0, 1), (-1, -1), 0.5, lightgrey),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, black),
    ]
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Table(rows, widths, style=rules, repeatRows=1, splitInRow=1, spaceBefore=6)


def _fitted(columns: Sequence[Column]) -> tuple[list[float], float]:
    """The columns' widths, and a size of type at which no figure is broken."""
    least, wanted = [], []
    for column in columns:
        texts = [_drawable(text) for text in (column.heading, *column.cells)]
        word = max(stringWidth(word, _BOLD, _CELL_SIZE) for text in texts for word in text.split(" "))
        least.append(word if column.figures else min(word, _LONGEST_WORD))
        wanted.append(min(max(stringWidth(text, _BOLD, _CELL_SIZE) for text in texts), _WIDTH / 2))
    edge = 2 * _PADDING + 1
    room = _WIDTH - edge * len(columns)
    scale, spare = min(room / sum(least), 1), max(room - sum(least), 0)
    lacking = [max(whole - low, 0) for low, whole in zip(least, wanted, strict=True)]
    met = min(spare / (sum(lacking) or 1), 1)
    rest = (spare - met * sum(lacking)) / len(columns)
    return [
        low * scale + met * more + rest + edge for low, more in zip(least, lacking, strict=True)
    ], _CELL_SIZE * scale


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    """The one way in which text enters the page: a paragraph reads markup."""
    return Paragraph(escape(_drawable(text), quote=False), style)


def _drawable(text: str) -> str:
    """A character that the font lacks is shown by its number, and not lost."""
    letters, text = _letters(), text.replace("☐", "[\xa0\xa0\xa0]").replace("§ ", "§\xa0")
    return "".join(sign if ord(sign) in letters else " " if sign.isspace() else f"[U+{ord(sign):04X}]" for sign in text)
