"""What a cell's number format says of its value."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from portal.sheets.cells import Number, Raw

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]')


@lru_cache(maxsize=1024)
def _meaning(number_format: str) -> tuple[bool, str, bool]:
    """Whether it multiplies by 100, its literal words, and whether it divides by thousands."""
    positive = re.match(r'(?:"[^"]*"|\\.|[^;])*', number_format)
    section = positive[0] if positive else ""
    words = "".join("".join(found) for found in _LITERAL.findall(section))
    code = _LITERAL.sub("", section)
    return "%" in code, words.strip(" -()"), bool(re.search(r"[0#],+(?![0#,])", code))


def formatted_number(value: float, number_format: str) -> Number:
    is_percent, words, is_scaled = _meaning(number_format)
    number = Number.from_float(value, is_percent).value
    if "%" in words and not is_percent:
        return Number(number / 100, True)  # 0.00"%" shows 0,5 as 0,50%.
    return Number(number, is_percent, "" if is_percent else words, is_scaled)


def native(value: object, number_format: str = "") -> Raw:
    """From what a library gives. A time or a duration is text, which no number field takes."""
    match value:
        case None:
            return ""
        case datetime():
            moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
            return moment.date() if moment.time() == time() else moment
        case bool() | date():
            return value
        case time():
            return native(timedelta(hours=value.hour, minutes=value.minute, seconds=value.second))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case int() | float():
            return formatted_number(value, number_format)
    return str(value)


def serial(value: float, number_format: str, *, is_1904: bool) -> Raw:
    """Excel's binary formats keep dates as numbers."""
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if not is_date_format(number_format):
        return formatted_number(value, number_format)
    try:
        epoch = MAC_EPOCH if is_1904 else WINDOWS_EPOCH
        return native(from_excel(value, epoch, timedelta=is_timedelta_format(number_format)))
    except (OverflowError, ValueError):
        return "#VALOR!"
