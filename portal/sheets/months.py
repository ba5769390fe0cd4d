"""Months as they are written in cells, titles and the names of tabs."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from portal import dates
from portal.sheets.cells import Number, Raw, cell_text
from portal.text import unaccent

_FULL = [unaccent(name) for name in dates.MONTH_NAMES]
_ENGLISH = "january february march april may june july august september october november december"
_NUMBERS = {
    word: n
    for names in (_FULL, _ENGLISH.split())
    for n, name in enumerate(names, start=1)
    for word in (name, name[:3])
}
_SPANS = {
    "bimestre": 2,
    "trimestre": 3,
    "trim": 3,
    "tri": 3,
    "t": 3,
    "quadrimestre": 4,
    "semestre": 6,
}
_YEAR, _GAP = r"(?P<year>(?:19|20)[0-9]{2})", r"\.?\s?(?:[-/_.]|de)?\s?"
_ANY_YEAR = r"(?P<year>(?:19|20)[0-9]{2}|[0-9]{2})"
_WORD = rf"(?P<word>{'|'.join(sorted(_NUMBERS, key=len, reverse=True))})"
_FORMS = [
    re.compile(rf"(?<![a-z0-9/.]){form}(?![a-z0-9]|[/.,][0-9])")
    for form in (
        rf"(?P<part>[1-6])\.?[oa°]?\s?(?P<span>{'|'.join(_SPANS)}){_GAP}{_ANY_YEAR}",
        rf"{_WORD}{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}{_WORD}",
        rf"(?P<number>0?[1-9]|1[0-2])[-/._]{_YEAR}",
        rf"{_YEAR}[-/._m](?P<number>0[1-9]|1[0-2])(?!-[0-9])",
        # A range of days stands for the month in which it starts.
        rf"0?1/(?P<number>[0-9]{{1,2}})/{_YEAR} (?:a|ate|-) [0-9]{{2}}/[0-9]{{1,2}}/[0-9]{{4}}",
        rf"(?P<word>{'|'.join(_FULL)})",
    )
]
# Too easily something else, except as a cell's whole content.
_WHOLE_FORMS = [
    re.compile(form)
    for form in (
        rf"{_WORD}\.?",
        rf"{_YEAR}(?P<number>0[1-9]|1[0-2])",
        r"(?P<number>0[1-9]|1[0-2])/(?P<year>[0-9]{2})",
        r"(?P<number>0[1-9]|1[0-2])-(?P<year>[2-5][0-9])",
        r"(?P<number>0[1-9]|1[0-2])(?P<year>20[0-9]{2})",
    )
]
# A day, a place, a milestone or a document's number.
_NOT_A_MONTH = re.compile(
    r"\b(?:[0-9]{1,2}o?|rio|sete|treze|quinze|primeiro)(?: de |[-/])[a-z]{3,9}(?:(?: de |[-/])[0-9]{4})?"
    r"|\b(?:contrato|edital|processo|oficio|lei|decreto|portaria|concorrencia|n)[ .o°:n]*[0-9][-0-9./]*"
)


class Named(NamedTuple):
    number: int
    year: int | None = None

    def near(self, month: date) -> date:
        """Without a year, it is the closest such month."""
        years = [self.year] if self.year else [month.year - 1, month.year, month.year + 1]
        candidates = (date(year, self.number, 1) for year in years)
        return min(candidates, key=lambda other: abs(dates.months_between(month, other)))


def _plain(text: str) -> str:
    """“Marco” with no cedilla and no year is a milestone."""
    return unaccent(re.sub(r"marco(?=\s+(?!de [0-9])[a-z]|\s*[0-9]\b)", "etapa", text.lower()))


def _named(found: re.Match[str]) -> Named | None:
    parts = found.groupdict()
    if parts.get("span"):
        number = (int(parts["part"]) - 1) * _SPANS[parts["span"]] + 1
    else:
        number = _NUMBERS[parts["word"]] if parts.get("word") else int(parts["number"])
    year = int(parts["year"]) if parts.get("year") else None
    if year is not None and year < 100:
        year += 1900 if year >= 70 else 2000
    return Named(number, year) if 1 <= number <= 12 else None


@lru_cache(maxsize=4096)
def _month_written(text: str) -> Named | None:
    plain = _plain(text)
    for form in (*_FORMS, *_WHOLE_FORMS):
        if found := form.fullmatch(plain):
            return _named(found)
    return None


def month_in(cell: Raw) -> Named | None:
    """The month that is all that the cell says. A day stands for its month."""
    if isinstance(cell, date):
        return Named(cell.month, cell.year)
    if not isinstance(cell, str) or not 3 <= len(cell) <= 40:
        return None
    if named := _month_written(cell):
        return named
    day = day_in(cell)
    return Named(day.month, day.year) if day else None


def day_in(cell: Raw) -> date | None:
    if isinstance(cell, date):
        return cell
    if not isinstance(cell, str) or not re.match(r"[0-9]{1,4}[-/. º]+\w+[-/. ]", cell):
        return None
    try:
        return dates.parse_sheet_date(cell)
    except dates.DateError:
        return None


def year_in(cell: Raw) -> int | None:
    text = cell_text(cell) if isinstance(cell, str | Number) else ""
    return int(text) if re.fullmatch(_YEAR, text) else None


def split_months(text: str) -> tuple[list[Named], str]:
    """The months that a title names, and the rest of it, in lower case and without accents."""
    if whole := _month_written(text[:300]):
        return [whole], ""
    plain, found = _plain(text[:300]), list[Named]()
    searched = _NOT_A_MONTH.sub(lambda other: "\0" * len(other[0]), plain)
    for form in _FORMS:
        for match in form.finditer(searched):
            if named := _named(match):
                found.append(named)
                gap = " " * len(match[0])
                plain = plain[: match.start()] + gap + plain[match.end() :]
                searched = searched[: match.start()] + gap + searched[match.end() :]
    years = {named.year for named in found} - {None} or {
        *map(int, re.findall(rf"\b{_YEAR}\b", searched))
    }
    year = years.pop() if len(years) == 1 else None
    return [Named(named.number, named.year or year) for named in found], plain
