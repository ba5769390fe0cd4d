"""The terms: their defaults, where each may be declared, and in which forms."""

from typing import NamedTuple

from contracts.engine.schema import LAST_DAY_OF_MONTH


class Default(NamedTuple):
    label: str
    days: int
    business: bool


DEFAULTS = {
    "submissao": Default("Submissão das medições, após o fim do período", 2, True),
    "verificacao": Default("Verificação e emissão do relatório", 3, True),
    "ressubmissao": Default("Nova submissão ou nova fatura, após uma devolução", 2, True),
    "manifestacao": Default("Aceite ou contestação do relatório emitido", 10, False),
    "nova_versao": Default("Nova versão, após contestação acolhida", 5, True),
    "homologacao": Default("Homologação", 5, True),
    "resposta": Default("Contestação: informações e provas da concessionária", 10, False),
    "parecer": Default("Contestação: parecer do verificador", 30, False),
    "decisao": Default("Contestação: decisão do poder concedente", 15, False),
    "anuencia": Default("Resposta a um pedido de prorrogação", 2, True),
    "conferencia": Default("Pedidos: conferência ou reconhecimento", 3, True),
    "aprovacao": Default("Pedidos: decisão final", 5, True),
    "fatura": Default("Fatura, após o fim do período", 5, True),
    "pagamento": Default("Pagamento, após o recebimento dos documentos", 10, True),
    "averiguacao": Default(
        "Pedido de averiguação do conflito, após o desconto ou a decisão", 90, False
    ),
    "desfecho": Default("Registro do desfecho da averiguação", 180, False),
    "assinatura": Default("Assinatura do demonstrativo, quando exigida", 2, True),
}
# A payment date fixed from the period's end. It has no default: few components have one.
FIXED_DUE = "vencimento"


TERM_LABELS = {name: default.label for name, default in DEFAULTS.items()} | {
    FIXED_DUE: "Vencimento em data fixa, após o fim do período"
}
# The names that a report or a paid component may set for itself.
REPORT_TERMS = "submissao verificacao ressubmissao manifestacao nova_versao homologacao".split()
COMPONENT_TERMS = "fatura pagamento vencimento assinatura ressubmissao aprovacao".split()
# These may end on a day of the month.
MONTHLY_TERMS = "submissao verificacao fatura pagamento vencimento".split()
# These count from a period's end, so their days may start some months after it.
DELAYED_TERMS = "fatura vencimento".split()


def monthly_length(day: int, months_ahead: int, *, business: bool) -> str:
    which = f"{day}º dia" if business else f"dia {day}"
    which = "último dia" if day == LAST_DAY_OF_MONTH else which
    return f"{which}{' útil' if business else ''} do {_month(months_ahead)}"


def day_in_month(months_ahead: int) -> str:
    return f"Nesse dia do {_month(months_ahead)}"


def _month(ahead: int) -> str:
    return {0: "mês", 1: "mês seguinte"}.get(ahead, f"{ahead}º mês seguinte")
