"""A formula in words: labels for symbols, and phrases for functions."""

import re
from dataclasses import dataclass

from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import ANY_UNIT, GROUP, Labelled
from contracts.engine.syntax import Binary, Brackets, Call, Literal, Name, Negation, Node, render
from contracts.engine.timing import TIMINGS
from contracts.engine.values import Kind
from portal.text import listed

_SIGNS = {
    "=": "é igual a", "<>": "é diferente de", "<": "é menor que", "<=": "é no máximo",
    ">": "é maior que", ">=": "é pelo menos", "*": "×", "/": "÷", "-": "−", "^": "elevado a",
}  # fmt: skip
_DATE_SIGNS = {
    "<": "vem antes de", "<=": "não vem depois de", ">": "vem depois de", ">=": "não vem antes de",
}  # fmt: skip
_DATE_KINDS = (Kind.DATE, Kind.MOMENT, Kind.MONTH)
_DATE_CALLS = ("PRIMEIRO_DIA", "ULTIMO_DIA", "DATAM", "INICIO_DO_PERIODO", "FIM_DO_PERIODO")
# By function and count of arguments.
_PHRASES = {
    ("ERRO", 1): "o cálculo para, com o aviso {0}",
    ("INFORMADO", 1): "consta {0}",
    ("OCORREU", 2): "{0} ocorreu {1}",
    ("ABS", 1): "{0}, sem o sinal",
    ("ARRED", 2): "{0}, arredondado a {1} casas decimais",
    ("TRUNCAR", 2): "{0}, cortado em {1} casas decimais",
    ("CENTAVOS", 1): "{0}, arredondado ao centavo",
    ("PROCURAR", 2): "o valor da tabela {0} para {1}",
    ("PROCURAR", 3): "o valor da tabela {0} para {1}, na coluna {2}",
    ("SOMA", 2): "a soma de {1} em {0}",
    ("SOMA", 3): "a soma de {1} em {0} em que {2}",
    ("MEDIA", 2): "a média de {1} em {0}",
    ("MEDIA", 3): "a média de {1} em {0} em que {2}",
    ("CONTAR", 1): "o número de {0}",
    ("CONTAR", 2): "o número de {0} em que {1}",
    ("SOMA_MESES", 1): "a soma de {0} nos meses do período",
    ("SOMA_MESES", 2): "a soma de {0} nos últimos {1} meses",
    ("MEDIA_MESES", 1): "a média de {0} nos meses do período",
    ("MEDIA_MESES", 2): "a média de {0} nos últimos {1} meses",
    ("ANTERIOR", 2): "{0} de {1} meses antes",
    ("POSTERIOR", 2): "{0} de {1} meses depois",
    ("PRIMEIRO_DIA", 0): "o primeiro dia do período",
    ("ULTIMO_DIA", 0): "o último dia do período",
    ("DIAS_NO_PERIODO", 0): "o número de dias do período",
    ("DIAS_NO_PERIODO", 1): "o número de dias do período desde {0}",
    ("DIAS_NO_PERIODO", 2): "o número de dias do período entre {0} e {1}, inclusive",
    ("MESES", 2): "o número de meses de {0} a {1}",
    ("DATAM", 2): "{0} mais {1} meses",
    ("CONTAR_RECENTES", 2): "quantos meses de {0} caem nos últimos {1} meses",
    ("PERCENTIL", 3): "o percentil {2} de {1} em {0}",
    ("PERCENTIL", 4): "o percentil {2} de {1} em {0} em que {3}",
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
    ("TETO", 1): "{0}, arredondado para o inteiro acima",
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
        (_name, 2): _which + " de {1} em {0}",
        (_name, 3): _which + " de {1} em {0} em que {2}",
        (f"{_name}_MESES", 1): _which + " de {0} nos meses do período",
        (f"{_name}_MESES", 2): _which + " de {0} nos últimos {1} meses",
    }
_DENIALS = {
    "INFORMADO": "não consta {0}",
    "OCORREU": "{0} não ocorreu {1}",
    "NO_PERIODO": "{0} não cai no período",
}
_LISTS = {"MINIMO": "o menor", "MIN": "o menor", "MAXIMO": "o maior", "MAX": "o maior"}
_ENDS = {"o menor": "a primeira data", "o maior": "a última data"}
# Their phrases end where a reader expects, so they need no brackets beside an operator.
_CLOSED = {"INFORMADO", "NO_PERIODO", "OCORREU", "ERRO"}
# The place of the argument that is a condition.
_CONDITIONS = dict.fromkeys(("SOMA", "MEDIA", "MENOR", "MAIOR"), 2) | {
    "CONTAR": 1, "PERCENTIL": 3, "HORAS_NO_PERIODO": 3, "DIAS_AFETADOS": 3, "REPETICOES": 4,
}  # fmt: skip
_EVE = "a véspera do período"
# Applied outside quotes only, so that a label or a text stays as it was written.
_MENDS = {
    r"\bde (?=(?:os?|as?) )": "d",
    r"\bem (?=(?:os?|as?) )": "n",
    r"\ba (?=os? )": "a",
    r"\ba a(?=s? )": "à",
    r"\bnos últimos 1 meses": "no último mês",
    r"\bde 1 meses antes": "do mês anterior",
    r"\bde 1 meses depois": "do mês seguinte",
    r"\bmais −": "menos ",
    r"(?<= 1 )meses": "mês",
    r"(?<= 1 )casas decimais": "casa decimal",
    r"(?<= 1 )dias úteis": "dia útil",
    r"(?<= 1 )horas": "hora",
}


def in_words(mechanism: Mechanism, tree: Node) -> str:
    return _mended(_Wording(mechanism).words(tree))


def condition_in_words(mechanism: Mechanism, tree: Node) -> str:
    """A clause that can follow “se”, even where the tree is a bare name."""
    return _mended(_Wording(mechanism).condition(tree))


def labelled(mechanism: Mechanism, name: str) -> Labelled | None:
    declared = mechanism.declaration
    return (
        mechanism.symbols.get(name)
        or mechanism.fields.get(name)
        or declared.tables.get(name)
        or declared.working_hours.get(name)
    )


def _mended(text: str) -> str:
    parts = re.split("(“[^”]*”)", text)
    for pattern, mend in _MENDS.items():
        parts[::2] = [re.sub(pattern, mend, part) for part in parts[::2]]
    return "".join(parts)


@dataclass(frozen=True)
class _Wording:
    mechanism: Mechanism

    def words(self, node: Node) -> str:
        groups = self.mechanism.declaration.groups
        match node:
            case Name(name):
                named = labelled(self.mechanism, name)
                return "o grupo" if name == GROUP else f"“{named.label}”" if named else name
            case Literal(bool() as truth):
                return "sim" if truth else "não"
            case Literal(str() as text):
                return f"“{text}”"
            case Binary(Name(name), "=" | "<>" as sign, Literal(str() as group)) if (
                name == GROUP and group in groups
            ):
                return (
                    f"a unidade {'é' if sign == '=' else 'não é'} do grupo “{groups[group].label}”"
                )
            case Binary(Call("PRIMEIRO_DIA"), "-", Literal(_, "1")):
                return _EVE
            case Binary(Call("DATAM" | "PRIMEIRO_DIA" | "ULTIMO_DIA") as day, "-", Literal(_, "1")):
                return f"a véspera de {self.operand(day)}"
            case Binary(left, sign, right) if sign in _DATE_SIGNS and self.has_date(left, right):
                return f"{self.operand(left)} {_DATE_SIGNS[sign]} {self.operand(right)}"
            case Binary(left, sign, right):
                return f"{self.operand(left)} {_SIGNS.get(sign, sign)} {self.operand(right)}"
            case Negation(inner):
                return f"−{self.operand(inner)}"
            case Brackets(inner):
                return f"({self.words(inner)})"
            case Call():
                return self.call(node)
        return render(node)

    def has_date(self, *nodes: Node) -> bool:
        named = (labelled(self.mechanism, node.name) for node in nodes if isinstance(node, Name))
        return any(getattr(each, "kind", None) in _DATE_KINDS for each in named) or any(
            isinstance(node, Call) and node.function in _DATE_CALLS for node in nodes
        )

    def limit(self, node: Node) -> str:
        match node:
            case Binary(Call("PRIMEIRO_DIA"), "-", Literal(_, "1")):
                return "antes do período"
            case Binary(day, "-", Literal(_, "1")):
                return f"antes de {self.argument(day)}"
        return f"até {self.argument(node)}"

    def arguments(self, node: Call) -> list[str]:
        if node.function == "OCORREU":
            return [self.argument(node.arguments[0]), self.limit(node.arguments[1])]
        return [
            self.condition(each) if place == _CONDITIONS.get(node.function) else self.argument(each)
            for place, each in enumerate(node.arguments)
        ]

    def operand(self, node: Node) -> str:
        is_open = isinstance(node, Call) and node.function not in _CLOSED and node.arguments
        return f"({self.words(node)})" if is_open else self.words(node)

    def argument(self, node: Node) -> str:
        if not isinstance(node, Binary):
            return self.operand(node)
        text = self.words(node)
        return text if text == _EVE else f"({text})"

    def condition(self, node: Node) -> str:
        match node:
            case Name():
                return f"{self.words(node)} é sim"
            case Call("ANTERIOR" | "POSTERIOR", (Name(), _)):
                return f"{self.words(node)} é sim"
            case Brackets(inner):
                return f"({self.condition(inner)})"
            case Call("SE"):
                return f"({self.words(node)})"
        return self.words(node)

    def part(self, node: Node) -> str:
        """A condition among others."""
        match node:
            case Call("E" | "OU") | Call("NAO", (Call("OU"),)):
                return f"({self.words(node)})"
        return self.condition(node)

    def denial(self, node: Node) -> str:
        match node:
            case Name():
                return f"{self.words(node)} é não"
            case Call(function) if function in _DENIALS:
                return _DENIALS[function].format(*self.arguments(node))
            case Call("OU", given):
                return " e ".join(map(self.denial, given))
        return f"não é verdade que ({self.condition(node)})"

    def call(self, node: Call) -> str:
        name, given = node.function, node.arguments
        if name == "SE":
            then, otherwise = self.operand(given[1]), self.words(given[2])
            return f"se {self.condition(given[0])}, então {then}; senão, {otherwise}"
        if name in ("E", "OU"):
            return f" {name.lower()} ".join(map(self.part, given))
        if name == "NAO":
            return self.denial(given[0])
        parts = self.arguments(node)
        if name in _LISTS:
            which = _LISTS[name]
            return f"{_ENDS[which] if self.has_date(*given) else which} entre {listed(parts)}"
        if name in TIMINGS and len(given) > (fixed := FUNCTIONS[name].least):
            pauses = (
                f"de {a} a {b}" for a, b in zip(parts[fixed::2], parts[fixed + 1 :: 2], strict=True)
            )
            return f"{_PHRASES[name, fixed].format(*parts)}, com pausa {' e '.join(pauses)}"
        if given and (members := self.members(name, render(given[0]))):
            # “o número de unidades” takes no article.
            parts[0] = members.partition(" ")[2] if name == "CONTAR" else members
        return _PHRASES.get((name, len(given)), name + "({all})").format(
            *parts, all="; ".join(parts)
        )

    def members(self, function: str, first: str) -> str:
        """What a function runs over, if it takes a list or a group."""
        declared, takes = self.mechanism.declaration, FUNCTIONS[function].first
        if first in declared.lists and takes in ("group", "list"):
            return f"os registros de “{declared.lists[first].label}”"
        if takes != "group":
            return ""
        own = "" if first == ANY_UNIT else f" do grupo “{declared.groups[first].label}”"
        return f"as unidades{own}"
