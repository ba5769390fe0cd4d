"""Says which slip made a YAML text unreadable, and on which line to mend it."""

import re

import yaml

_QUOTE_IT = "Ponha o texto todo entre aspas."
_FIELD = re.compile(r"\s*(- +)?[^\s:]+:( |$)")


def name_slip(error: yaml.MarkedYAMLError, source: str) -> tuple[int, str]:
    """An open bracket or quote, or a missing colon, is noticed only lines after it was typed."""
    lines, context = source.rstrip().split("\n"), error.context or ""
    is_unfinished = any(kind in context for kind in ("flow", "quoted", "simple key"))
    mark = error.context_mark if is_unfinished else error.problem_mark
    row, column = (min(mark.line, len(lines) - 1), mark.column) if mark else (0, 0)
    line = lines[row]
    before, rest = line[:column], line[column:].strip()
    if "\t" in line[: len(line) - len(line.lstrip())]:
        cause = "o recuo foi feito com Tab. Use espaços."
    elif "quoted" in context:
        is_escape = "escape" in f"{error.problem}" or "hex" in f"{error.problem}"
        cause = (
            "entre aspas duplas não cabe “\\”. Use aspas simples."
            if is_escape
            else "as aspas foram abertas e não foram fechadas."
        )
    elif "flow" in context:
        cause = "falta fechar a chave “{” ou o colchete “[”, ou falta a vírgula entre dois campos."
    elif "simple key" in context:
        cause = _colon_slip(line)
    elif "mapping values" in f"{error.problem}":
        return _stray_colon(lines, row, before)
    elif not before.strip() and "block" in context:
        cause = f"o recuo, de {column} espaços, não se alinha com o de nenhuma linha acima."
    elif "block" in context:
        cause = f"sobrou “{rest[:30]}” depois do fim do valor."
    else:
        cause = f"um valor não pode começar por “{rest[:1]}”. {_QUOTE_IT}"
    return row + 1, cause


def _colon_slip(line: str) -> str:
    if found := re.match(r"\s*(\w+):\S", line):
        return f"falta um espaço depois de “{found[1]}:”."
    return "faltam os dois-pontos depois do nome do campo, como em “rotulo: Nota”."


def _stray_colon(lines: list[str], row: int, before: str) -> tuple[int, str]:
    """YAML took the line above, or this one's start, for a text that goes on to here."""
    above = next((n for n in range(row - 1, -1, -1) if lines[n].strip()[:1] not in "#"), None)
    if above is None or _FIELD.match(before) or not _FIELD.match(lines[row]):
        return row + 1, f"o texto tem dois-pontos. {_QUOTE_IT}"
    if not _FIELD.match(lines[above]):
        return above + 1, _colon_slip(lines[above])
    return row + 1, f"o recuo é maior que o da linha {above + 1}. Alinhe as duas."
