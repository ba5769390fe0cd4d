"""A CPF is stored as eleven digits, and shown whole only inside its holder's party."""

import re

from validate_docbr import CPF


def parse_cpf(text: str) -> str:
    plain = re.sub(r"[\s.\-]", "", text)
    if not (re.fullmatch("[0-9]{11}", plain) and CPF().validate(plain)):
        raise ValueError("Este não é um CPF válido: confira os 11 dígitos.")
    return plain


def format_cpf(cpf: str, *, is_whole: bool = False) -> str:
    return str(CPF().mask(cpf)) if is_whole else f"***.{cpf[3:6]}.{cpf[6:9]}-**"
