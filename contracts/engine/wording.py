"""A formula in words: labels for symbols, and phrases for functions."""

import re

from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import ANY_UNIT, GROUP
from contracts.engine.syntax import Binary, Brackets, Call, Literal, Name, Negation, Node, render
from contracts.engine.timing import TIMINGS
from portal.text import lower_first

_SIGNS = {
    "=": "é igual a", "<>": "é diferente de", "<": "é menor que", "<=": "é no máximo",
    ">": "é maior que", ">=": "é pelo menos", "*": "×", "/": "÷", "-": "−", "^": "elevado a",
}  # fmt: skip
# By function and count of arguments.
_PHRASES = {
    ("NAO", 1): "não vale que {0}",
    ("ERRO", 1): "não há cálculo",
    ("INFORMADO", 1): "consta {0}",
    ("OCORREU", 2): "{0} ocorreu até {1}",
    ("ABS", 1): "{0}, sem o sinal",
    ("ARRED", 2): "{0}, arredondado a {1} casas",
    ("TRUNCAR", 2): "{0}, cortado em {1} casas",
    ("CENTAVOS", 1): "{0} ao centavo",
    ("PROCURAR", 2): "o que {0} dá para {1}",
    ("PROCURAR", 3): "o que {0} dá para {1}, na coluna {2}",
    ("SOMA", 2): "a soma, entre {0}, de {1}",
    ("SOMA", 3): "a soma, entre {0} em que {2}, de {1}",
    ("MEDIA", 2): "a média, entre {0}, de {1}",
    ("MEDIA", 3): "a média, entre {0} em que {2}, de {1}",
    ("CONTAR", 1): "quantas são {0}",
    ("CONTAR", 2): "quantas são {0} em que {1}",
    ("SOMA_MESES", 1): "a soma de {0} nos meses do período",
    ("SOMA_MESES", 2): "a soma de {0} nos últimos {1} meses",
    ("MEDIA_MESES", 1): "a média de {0} nos meses do período",
    ("MEDIA_MESES", 2): "a média de {0} nos últimos {1} meses",
    ("ANTERIOR", 2): "{0} de {1} mês(es) antes",
    ("POSTERIOR", 2): "{0} de {1} mês(es) depois",
    ("PRIMEIRO_DIA", 0): "o primeiro dia do período",
    ("ULTIMO_DIA", 0): "o último dia do período",
    ("DIAS_NO_PERIODO", 0): "os dias do período",
    ("DIAS_NO_PERIODO", 1): "os dias do período desde {0}",
    ("DIAS_NO_PERIODO", 2): "os dias do período de {0} a {1}",
    ("MESES", 2): "os meses de {0} a {1}",
    ("DATAM", 2): "{0} mais {1} meses",
    ("CONTAR_RECENTES", 2): "quantos de {0} caem nos últimos {1} meses",
    ("PERCENTIL", 3): "o percentil {2}, entre {0}, de {1}",
    ("PERCENTIL", 4): "o percentil {2}, entre {0} em que {3}, de {1}",
    ("HORAS_NO_PERIODO", 3): "as horas do período que {0} cobrem, de {1} a {2}",
    ("HORAS_NO_PERIODO", 4): "as horas do período que {0} em que {3} cobrem, de {1} a {2}",
    ("DIAS_AFETADOS", 3): "os dias do período que {0} atingem, de {1} a {2}",
    ("DIAS_AFETADOS", 4): "os dias do período que {0} em que {3} atingem, de {1} a {2}",
    ("REPETICOES", 3): "quantos, com igual {0}, têm {1} nos {2} dias anteriores",
    ("REPETICOES", 4): "quantos anteriores, com igual {0}, têm {3} até {2} dias antes de {1}",
    (
        "REPETICOES",
        5,
    ): "quantos anteriores em que {4}, com igual {0}, têm {3} até {2} dias antes de {1}",
    ("HORAS", 2): "as horas de {0} a {1}",
    ("HORAS_UTEIS", 3): "as horas de {0} entre {1} e {2}",
    ("MAIS_HORAS", 2): "{0} mais {1} horas",
    ("MAIS_HORAS_UTEIS", 3): "{1} mais {2} horas de {0}",
    ("INICIO_DO_PERIODO", 0): "o primeiro instante do período",
    ("FIM_DO_PERIODO", 0): "o último instante do período",
    ("NO_PERIODO", 1): "{0} cai no período",
    ("DATA_DE", 1): "a data de {0}",
    ("MOMENTO", 2): "{0}, às {1} horas",
    ("TETO", 1): "{0}, levado ao inteiro de cima",
    ("DIAS_UTEIS", 0): "os dias úteis do período",
    ("DIAS_UTEIS", 1): "os dias úteis de {0} ao fim do período",
    ("DIAS_UTEIS", 2): "os dias úteis de {0} a {1}",
    ("DIA_UTIL", 2): "{0} mais {1} dias úteis",
    ("RAIZ", 1): "a raiz quadrada de {0}",
    ("DIA", 1): "o dia de {0}",
    ("MES", 1): "o número do mês de {0}",
    ("ANO", 1): "o ano de {0}",
}
for _name in ("MENOR", "MAIOR"):
    _which = f"o {_name.lower()} valor"
    _PHRASES |= {
        (_name, 2): _which + ", entre {0}, de {1}",
        (_name, 3): _which + ", entre {0} em que {2}, de {1}",
        (f"{_name}_MESES", 1): _which + " de {0} nos meses do período",
        (f"{_name}_MESES", 2): _which + " de {0} nos últimos {1} meses",
    }
_LISTS = {"MINIMO": "o menor", "MIN": "o menor", "MAXIMO": "o maior", "MAX": "o maior"}
# Their phrases end where a reader expects, so they need no brackets beside an operator.
_CLOSED = {"INFORMADO", "NO_PERIODO", "OCORREU", "PRIMEIRO_DIA", "ULTIMO_DIA", *_LISTS}
_ARTICLE = re.compile(r"\b(de|a) (os?)(?= (?:primeiro|último|dias|meses|menor|maior) )")
_JOINED = {"de": "d", "a": "a"}


def in_words(mechanism: Mechanism, tree: Node) -> str:
    declared = mechanism.declaration

    def operand(node: Node) -> str:
        is_open = isinstance(node, Call) and node.function not in _CLOSED and node.arguments
        return f"({words(node)})" if is_open else words(node)

    def argument(node: Node) -> str:
        is_sum = isinstance(node, Binary) and node.operator in "+-*/^"
        return f"({words(node)})" if is_sum else operand(node)

    def words(node: Node) -> str:
        match node:
            case Name(name):
                named = (
                    mechanism.symbols.get(name)
                    or mechanism.fields.get(name)
                    or declared.tables.get(name)
                    or declared.working_hours.get(name)
                )
                return "o grupo" if name == GROUP else f"“{named.label}”" if named else name
            case Literal(str() as text) if text in declared.groups:
                return declared.groups[text].label
            case Binary(left, sign, right):
                return f"{operand(left)} {_SIGNS.get(sign, sign)} {operand(right)}"
            case Negation(inner):
                return f"−{operand(inner)}"
            case Brackets(inner):
                return f"({words(inner)})"
            case Call():
                return call(node)
        return render(node)

    def call(node: Call) -> str:
        name, given = node.function, node.arguments
        if name == "SE":
            return f"se {words(given[0])}, {operand(given[1])}; senão, {words(given[2])}"
        if name in ("E", "OU"):
            return f" {name.lower()} ".join(map(operand, given))
        if name in _LISTS:
            return f"{_LISTS[name]} entre ({'; '.join(map(words, given))})"
        parts = list(map(argument, given))
        if name in TIMINGS and len(given) > (fixed := FUNCTIONS[name].least):
            pauses = (
                f"de {a} a {b}" for a, b in zip(parts[fixed::2], parts[fixed + 1 :: 2], strict=True)
            )
            return f"{call(Call(name, given[:fixed]))}, com pausa {' e '.join(pauses)}"
        if (
            given
            and render(given[0]) in declared.lists
            and FUNCTIONS[name].first in ("group", "list")
        ):
            parts[0] = f"os registros de {parts[0]}"
            if name == "CONTAR":
                return f"quantos são {' em que '.join(parts)}"
        elif FUNCTIONS[name].first == "group":
            group = render(given[0])
            own = "" if group == ANY_UNIT else f" ({lower_first(declared.groups[group].label)})"
            parts[0] = f"as unidades{own}"
        return _PHRASES.get((name, len(given)), name + "({all})").format(
            *parts, all="; ".join(parts)
        )

    return _ARTICLE.sub(lambda found: _JOINED[found[1]] + found[2], words(tree))
