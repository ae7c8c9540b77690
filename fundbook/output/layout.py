"""Fitting columns of text into a fixed width, giving up as little as will do."""

from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

WIDTH = 120
NARROWEST_WRAP = 24


class Strip(NamedTuple):
    """One column, as text."""

    name: str
    cells: list[str]
    totals: list[str]
    numeric: bool
    key: bool  # it names the row, and is repeated where the table goes on below
    rare: bool  # it may be written under the few rows that have it
    width: int = 0

    def sized(self, heading: str) -> "Strip":
        return self._replace(width=max(map(len, (heading, *self.cells, *self.totals))))


class Part(NamedTuple):
    strips: Sequence[Strip]
    gap: str = "  "
    under: Sequence[Strip] = ()

    @property
    def excess(self) -> int:
        return sum(strip.width for strip in self.strips) + len(self.gap) * (len(self.strips) - 1) - WIDTH

    def lines(self) -> Iterator[str]:
        rule = self.gap.join("-" * strip.width for strip in self.strips)
        headings = [_folded(strip.name) if len(strip.name) > strip.width else [strip.name] for strip in self.strips]
        depth = max(map(len, headings))
        yield from self._side_by_side([[""] * (depth - len(own)) + own for own in headings])
        yield rule
        for place, cells in enumerate(zip(*(strip.cells for strip in self.strips), strict=True)):
            yield from self._row(cells)
            if said := "; ".join(f"{strip.name}: {strip.cells[place]}" for strip in self.under if strip.cells[place]):
                indent = " " * min(self.strips[0].width + len(self.gap), NARROWEST_WRAP)
                yield from wrap(said, WIDTH, initial_indent=indent, subsequent_indent=indent)
        if any(any(strip.totals) for strip in self.strips if strip.numeric):
            yield rule
            for totals in zip(*(strip.totals for strip in self.strips), strict=True):
                yield from self._row(totals)

    def _row(self, cells: Sequence[str]) -> Iterator[str]:
        pairs = zip(self.strips, cells, strict=True)
        return self._side_by_side(
            [
                wrap(cell, strip.width, break_on_hyphens=False) if len(cell) > strip.width else [cell]
                for strip, cell in pairs
            ]
        )

    def _side_by_side(self, cells: Sequence[Sequence[str]]) -> Iterator[str]:
        for line in range(max(map(len, cells))):
            texts = (own[line] if line < len(own) else "" for own in cells)
            yield self.gap.join(
                text.rjust(strip.width) if strip.numeric else text.ljust(strip.width)
                for strip, text in zip(self.strips, texts, strict=True)
            ).rstrip()


def _folded(name: str) -> list[str]:
    """A heading on two lines."""
    return name.replace("_", "_ ", 1).split()


def _wrapped(part: Part) -> Part:
    """Narrow the widest text, until the table fits or no text can give more."""
    strips = list(part.strips)
    while (excess := part._replace(strips=strips).excess) > 0:
        texts = [place for place, strip in enumerate(strips) if not strip.numeric and strip.width > NARROWEST_WRAP]
        if not texts:
            break
        widest = max(texts, key=lambda place: strips[place].width)
        strips[widest] = strips[widest]._replace(width=max(strips[widest].width - 1 - excess // 4, NARROWEST_WRAP))
    return part._replace(strips=strips)


def _split(whole: Part) -> Iterator[Part]:
    """A table that is still too wide goes on below, under the columns that name its rows."""
    keys = [strip for strip in whole.strips if strip.key] or [whole.strips[0]]
    taken: list[Strip] = []
    for strip in whole.strips:
        if not strip.key and taken and _wrapped(Part([*taken, strip])).excess > 0:
            yield _wrapped(whole._replace(strips=taken))
            taken, whole = [key for key in keys if key in taken], Part(())
        taken.append(strip)
    yield _wrapped(whole._replace(strips=taken))


def _moved_under(strips: Sequence[Strip], under: Sequence[Strip]) -> Part:
    return Part([strip for strip in strips if strip not in under], under=[strip for strip in strips if strip in under])


def _attempts(strips: Sequence[Strip]) -> Iterator[Part]:
    """From the plainest layout to the most cramped."""
    yield Part([strip.sized(strip.name) for strip in strips])
    tight = [strip.sized(max(_folded(strip.name), key=len)) for strip in strips]
    rare = sorted((strip for strip in tight[1:] if strip.rare), key=lambda strip: -strip.width)
    sparse = [strip for strip in rare if 3 * sum(map(bool, strip.cells)) <= len(strip.cells)]
    yield from (_moved_under(tight, sparse[:count]) for count in range(len(sparse) + 1))
    for under in (sparse, sparse + [strip for strip in rare if strip.width > NARROWEST_WRAP]):
        yield _wrapped(_moved_under(tight, under))
        yield _wrapped(_moved_under(tight, under)._replace(gap=" "))


def fitted(strips: Sequence[Strip]) -> list[Part]:
    for attempt in _attempts(strips):
        if attempt.excess <= 0:
            return [attempt]
    return list(_split(attempt._replace(gap="  ")))
