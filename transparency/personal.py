"""Finding e-mail addresses and CPFs in text."""

import re

from validate_docbr import CPF

OMITTED = "[omitido]"
_EMAIL = re.compile(r"[\w.+'-]{1,64}@[\w-]+(?:\.[\w-]+)*\.[^\W\d_]{2,}")
# Not a stretch of a longer number, nor the decimals or a term of a fraction.
_ELEVEN_DIGITS = re.compile(
    r"(?<![0-9])(?<![0-9][.,/])(?:[0-9]{3}[. ]?){2}[0-9]{3}[-. /]?[0-9]{2}(?![.,/]?[0-9])"
)
# Written as one, or called one: a mistyped digit would still point at the person.
_EVIDENT_CPF = re.compile(
    r"[0-9]{3}\.[0-9]{3}\.[0-9]{3}-[0-9]{2}(?![0-9])|\bCPF\W{0,3}(?:n\S{0,2} ?)?[0-9]{11}", re.I
)
_HASH = re.compile(r"[0-9a-f]{24,}")


def has_email(text: str) -> bool:
    return "@" in text and bool(_EMAIL.search(text))


def has_cpf(text: str) -> bool:
    return _without_cpfs(text := _HASH.sub(" ", text)) != text


def _without_cpfs(text: str) -> str:
    def hide(match: re.Match[str]) -> str:
        return OMITTED if CPF().validate(re.sub("[^0-9]", "", match[0])) else match[0]

    return _ELEVEN_DIGITS.sub(hide, _EVIDENT_CPF.sub(OMITTED, text))


def redacted(text: str) -> str:
    """For every name or label that a user typed, on its way to the public."""
    return _without_cpfs(_EMAIL.sub(OMITTED, text) if "@" in text else text)
