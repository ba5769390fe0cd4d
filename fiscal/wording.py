"""The assumptions and the report's limits in words, the same on the page and in the workbook."""

from fractions import Fraction
from typing import NamedTuple

from fiscal.assumptions import Performance
from fiscal.models import Study
from portal.numbers import format_percent


class Statement(NamedTuple):
    topic: str
    text: str


_REPEATS = (
    "O que ainda não foi medido repete o último relatório emitido. Multas e valores eventuais não "
    "se repetem, e contagens de dias acompanham o mês."
)
_PERFORMANCE = {
    Performance.LATEST: f"{_REPEATS} Sem relatório emitido, o ano fica incompleto.",
    Performance.LATEST_OR_MAXIMUM: f"{_REPEATS} Sem relatório emitido, vale o máximo do contrato.",
    Performance.MAXIMUM: (
        "O que ainda não foi medido vale o máximo que o mecanismo declara, sem descontos. Onde "
        "ele não declara um, repete-se o último relatório emitido."
    ),
}

FROM_ACCOUNTING = (
    Statement("Total de ativos", "Ativos constituídos pela SPE."),
    Statement(
        "Total de passivos",
        "Obrigações decorrentes dos ativos constituídos pela SPE, provisões de PPP e outros "
        "passivos.",
    ),
    Statement(
        "Atos potenciais passivos",
        "Obrigações contratuais, riscos não provisionados, garantias concedidas e outros passivos "
        "contingentes.",
    ),
    Statement("Receita corrente líquida", "A do Anexo 3 do RREO, que você informa aqui."),
    Statement(
        "Despesa executada",
        "O portal soma pelo período do serviço, e não pelo empenho ou pela liquidação. Confira o "
        "ano anterior e o corrente com a execução orçamentária.",
    ),
)


def assumptions_of(study: Study) -> list[Statement]:
    inflation, growth = (
        format_percent(Fraction(r), 9) for r in (study.inflation, study.real_growth)
    )
    return [
        Statement("Limite", f"{study.limit_percent}% da RCL (Lei 11.079, art. {study.article})."),
        Statement(
            "Inflação",
            f"{inflation} ao ano nos meses sem índice publicado, pela regra de reajuste de cada "
            "contrato.",
        ),
        Statement(
            "RCL",
            f"A de um ano não informado é a do anterior, com crescimento real de {growth} e "
            f"inflação de {inflation}, arredondada para reais inteiros.",
        ),
        Statement("Desempenho", _PERFORMANCE[Performance(study.performance)]),
        Statement(
            "Obras",
            "A que não foi aceita conta a partir do prazo contratual ou, se está atrasada, de hoje.",
        ),
        Statement(
            "O que entra",
            "Cada período, no ano em que termina. O já cobrado vale o seu demonstrativo, com os "
            "acertos posteriores. Aportes entram, a menos que você os retire.",
        ),
        Statement(
            "O que não entra",
            "IBS e CBS pagos por fora, encargos de atraso, "
            "atualização de valores devolvidos, multas contratuais, valores "
            "acordados à parte, e parcelas retidas até a decisão de uma contestação.",
        ),
    ]
