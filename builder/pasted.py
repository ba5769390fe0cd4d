"""Turns rows pasted from a spreadsheet or an annex into a mechanism's tables."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from contracts.engine.values import Kind
from portal.numbers import NumberError, parse_number
from portal.text import one_line, slug, unaccent

Rows = list[list[str]]
_NUMBER = r"(?:(?<![0-9%] )(?<![0-9%])-)?[0-9][0-9.]*(?:,[0-9]+)?%?"
_OPEN_END = re.compile(r"[-–—∞]*|(-?infinito|acima|abaixo|em diante|ou mais|sem limite)", re.I)
_NOTHING = ("zero", "nenhum", "nenhuma", "isento", "nada")
_LOW = ("de", "a-partir-de", "minimo", "min", "inicio", "limite-inferior", "desde")
_HIGH = ("ate", "a", "maximo", "max", "fim", "limite-superior")
# What comes before a number, and the sign that it means. The first that fits counts.
_WORDS = {
    r">=|maior ou igual|igual ou (maior|superior|acima)|superior ou igual|a partir|pelo menos": ">=",
    r"<=|menor ou igual|igual ou (menor|inferior|abaixo)|inferior ou igual|\bate\b": "<=",
    r">|acima|maior|superior|mais de": ">",
    r"<|abaixo|menor|inferior|menos de": "<",
}
HELD_ENDS = {
    "de": "A faixa que começa nele",
    "ate": "A faixa que termina nele",
    "ambos": "Não há valor comum: são números inteiros, como 1 a 1200 e 1201 a 3200",
}


class WrongEndError(ValueError):
    def __init__(self, message: str, held_end: str) -> None:
        super().__init__(message)
        self.held_end = held_end


class _End(NamedTuple):
    text: str = ""
    # None where the words do not say.
    is_held: bool | None = None


def _cells(text: str) -> Rows:
    """Columns that are empty all the way down come from a wide selection."""
    sign = "\t" if "\t" in text else ";" if ";" in text else "|"
    rows = [[one_line(cell) for cell in line.split(sign)] for line in text.splitlines()]
    rows = [row for row in rows if any(row)]
    width = max(map(len, rows), default=0)
    columns = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    rows = [list(row) for row in zip(*filter(any, columns), strict=True)]
    for number, row in enumerate(rows, start=1):
        if any(";" in cell for cell in row):
            raise ValueError(f"Linha {number}: retire o ponto e vírgula de dentro da célula.")
    return rows


def _aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("; ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "".join(f"{line}\n" for line in lines)


def _is_number(text: str) -> bool:
    try:
        parse_number(text)
    except NumberError:
        return bool(re.fullmatch(_NUMBER, text))
    return True


def _is_header(row: list[str]) -> bool:
    """When in doubt it is a row, which is then refused by name and never dropped."""
    is_band = "(" not in row[0] and (_is_number(row[0]) or _span(row[0]))
    return not is_band and all(
        cell == "%"
        or (re.search("[^\\W\\d]", cell.replace("R$", "")) and slug(cell) not in _NOTHING)
        for cell in row[1:]
    )


def _are_ends(rows: Rows) -> bool:
    return all(_is_number(cell) or _OPEN_END.fullmatch(cell) for row in rows for cell in row[:2])


def _follow_on(rows: Rows) -> bool:
    """Whether the second column ends the band that the first begins, whatever they are called."""
    starts, ends = ({row[n] for row in rows} for n in (0, 1))
    following = {str(int(end) + 1) for end in ends if end.isdecimal()}
    return len(starts - ends - following) <= 1 < len(rows)


def unknown_columns(text: str, attributes: Mapping[str, str]) -> dict[str, Kind]:
    """The headings, but for the first, that are no attribute yet, and the kind of their cells."""
    rows = _cells(text)
    if len(rows) < 2 or not all(re.match(r"[^\W\d]", cell) for cell in rows[0][1:]):
        return {}
    known = {slug(each) for pair in attributes.items() for each in pair} | {"nome", "id"}
    columns = list(zip(*rows, strict=True))[1:]
    return {c[0]: _kind_of([*filter(None, c[1:])]) for c in columns if slug(c[0]) not in known}


def _kind_of(cells: list[str]) -> Kind:
    if all(map(_is_number, cells)):
        marks = {"%": Kind.PERCENT, "R$": Kind.MONEY}
        return next((kind for mark, kind in marks.items() if mark in "".join(cells)), Kind.NUMBER)
    is_date = all(re.fullmatch(r"[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}", cell) for cell in cells)
    return Kind.DATE if is_date else Kind.TEXT


def units_table(text: str, attributes: Mapping[str, str], titles: Iterable[str] = ()) -> str:
    """`attributes` has their labels, by name, and `titles` what the units are called."""
    rows = [row for row in _cells(text) if slug(row[0]) not in ("total", "soma")]
    if not rows:
        return ""
    known = {slug(label): name for name, label in attributes.items()}
    known |= {slug(name): name for name in (*attributes, "nome", "id")} | {"unidade": "nome"}
    for title in filter(None, map(slug, titles)):
        known |= dict.fromkeys((title, f"nome-da-{title}", f"nome-do-{title}"), "nome")
    if not any(slug(cell) in known for cell in rows[0]):
        if len(rows[0]) > 1:
            raise ValueError(
                "Com mais de uma coluna, a primeira linha é o cabeçalho, como “Escola; Peso”."
            )
        rows.insert(0, ["nome"])
    rows[0] = [known.get(slug(cell), cell) for cell in rows[0]]
    if "nome" not in rows[0] and rows[0][0] not in attributes:
        rows[0][0] = "nome"
    return _aligned(rows)


def lookup_table(text: str, held_end: str) -> str:
    """Raises ValueError. `held_end` is the table's `inclui`, which a band's own signs must bear out."""
    text = text.translate(str.maketrans("−–", "--"))
    if "\t" not in text and text.count(":") > 1 and text.count(":") >= text.count(";"):
        # As an annex's sentence: “até 90%: 75%; acima de 90%: 100%.”
        text = re.sub(r"[;.]\s*$", "", re.sub(r";[ \r]*\n?", "\n", text)).replace(":", ";")
    rows = _cells(text)
    if not rows or len(rows[0]) < 2:
        raise ValueError("Cole ao menos duas colunas: a faixa, ou a chave, e o seu valor.")
    for number, row in enumerate(rows, start=1):
        if scaled := re.search(r"[0-9] ?(mil|milh\w+|bilh\w+|mi|bi|k)\b", " ; ".join(row), re.I):
            raise ValueError(
                f"Linha {number}: no lugar de “{scaled[1]}”, escreva todos os algarismos."
            )
    has_header = _is_header(rows[0])
    header = rows.pop(0) if has_header else [""] * len(rows[0])
    if not rows:
        raise ValueError("A tabela só tem o cabeçalho.")
    first, second = slug(header[0]), slug(header[1])
    are_ends = second in _HIGH or (_are_ends(rows) and (not has_header or _follow_on(rows)))
    taken = 2 if are_ends and len(header) > 2 and first != "chave" else 1
    if first == "chave":
        keys = [["chave"], *([row[0]] for row in rows)]
    elif taken == 2:
        ends = [(_bare(row[0]), _bare(row[1])) for row in rows]
        keys = _bands(ends, held_end, has_header)
    elif all(_is_number(row[0]) for row in rows) and first in (*_LOW, *_HIGH):
        keys = _bands(_from_one_end([row[0] for row in rows], first in _LOW), held_end, has_header)
    elif all(spans := [_span(row[0]) for row in rows]):
        keys = _bands([span for span in spans if span], held_end, has_header)
    else:
        keys = [["chave"], *([row[0]] for row in rows)]
    headings = header[taken:] if len(header) > taken + 1 else ["valor"]
    if not all(headings):
        raise ValueError("Com várias colunas de valores, dê um nome a cada uma, na primeira linha.")
    values = [headings, *(row[taken:] for row in rows)]
    return _aligned([[*key, *value] for key, value in zip(keys, values, strict=True)])


def _bare(cell: str) -> _End:
    if _OPEN_END.fullmatch(cell):
        return _End()
    ends = _span(cell)
    return next(end for end in ends if end.text) if ends else _End(cell)


def _from_one_end(limits: list[str], is_low: bool) -> list[tuple[_End, _End]]:
    """A column of lower limits, as PROCV takes, or of upper ones."""
    try:
        ordered = sorted(limits, key=parse_number)
    except NumberError as error:
        raise ValueError(str(error)) from None
    bands = list(pairwise([*ordered, ""] if is_low else ["", *ordered]))
    by_limit = {band[not is_low]: band for band in bands}
    return [
        (_End(low, is_low if low else None), _End(high, not is_low if high else None))
        for low, high in map(by_limit.__getitem__, limits)
    ]


def _span(cell: str) -> tuple[_End, _End] | None:
    """A band in one cell: “de 90% a 95%”, “≥ 98%”, “90% ≤ ID < 95%” or “1201–3200”."""
    text = unaccent(cell.replace("≥", ">=").replace("≤", "<=")).lower().replace(" %", "%")
    text = re.sub(r"\b[a-z_]+[0-9]\w*|r\$", "", text)
    numbers, words = re.findall(_NUMBER, text), re.split(_NUMBER, text)
    signs = [next((s for w, s in _WORDS.items() if re.search(w, part)), "") for part in words]
    if len(numbers) == 2:
        before, between = signs[:2]
        numbers[0] += "%" * ("%" in numbers[1] and "%" not in numbers[0])
        written = re.findall("[<>]=?", words[1])
        if len(written) == 2 and written[0][0] == written[1][0]:
            ends = [_End(n, "=" in sign) for n, sign in zip(numbers, written, strict=True)]
            return (ends[0], ends[1]) if "<" in written[0] else (ends[1], ends[0])
        is_plain = re.fullmatch(r"\s*ate\s*", words[1]) and not before
        held = ["=" in sign if sign and not is_plain else None for sign in (before, between)]
        low, high = _End(numbers[0], held[0]), _End(numbers[1], held[1])
        return (high, low) if "<" in before else (low, high)
    if len(numbers) != 1:
        return None
    sign = signs[0] or {">=": "<=", "<=": ">=", ">": "<", "<": ">"}.get(signs[1], "")
    if found := re.search(
        r"ou (mais|maior|acima|superior)|em diante|ou (men|abaixo|inf)", words[1]
    ):
        sign = "<=" if found[2] else ">="
    end = _End(numbers[0], "=" in sign)
    return None if not sign else (end, _End()) if ">" in sign else (_End(), end)


def _is_outermost(limit: str, limits: list[str], inwards: int) -> bool:
    try:
        others = [parse_number(each) for each in limits if each]
        own = parse_number(limit)
    except NumberError:
        return False
    return (
        others.count(own) == 1
        and all((other - own) * inwards >= 0 for other in others)
        and len(limits) > 2
    )


def _bands(spans: list[tuple[_End, _End]], held_end: str, has_header: bool) -> Rows:
    rows = [["de", "ate"]]
    limits = [end.text for span in spans for end in span]
    for number, span in enumerate(spans, start=1 + has_header):
        rows.append([])
        for end, name, inwards in zip(span, ("de", "ate"), (1, -1), strict=True):
            text = end.text
            if held_end == "ambos" and re.fullmatch(r"[0-9]{1,3}(\.[0-9]{3})+|[0-9]+", text):
                text = str(int(text.replace(".", "")) + inwards * (end.is_held is False))
            elif end.is_held and name != held_end and _is_outermost(text, limits, inwards):
                text = ""  # “95% ≤ ID ≤ 100%”: only an open end holds the scale's own limit.
            elif end.is_held is not None and end.is_held != (held_end in (name, "ambos")):
                other = name if end.is_held else {"de": "ate", "ate": "de"}[name]
                raise WrongEndError(
                    f"Linha {number}: pelo que está escrito, {text} "
                    f"{'pertence' if end.is_held else 'não pertence'} a esta faixa, mas as outras "
                    "incluem o limite oposto. Todas devem incluir o início, ou todas o fim.",
                    other,
                )
            rows[-1].append(text)
    return rows
