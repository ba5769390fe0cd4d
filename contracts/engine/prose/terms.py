"""The terms that the mechanism sets, and its rules of payment."""

from collections.abc import Iterator, Mapping

from contracts.engine.prose.passages import Passage, sentences
from contracts.engine.prose.phrases import NEGATIVE_BALANCES, capital, percent, quoted, term_length
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Term, TermName
from contracts.engine.termplaces import TERM_LABELS
from portal.text import counted, listed


def terms(voice: Voice) -> Iterator[Passage]:
    declared = voice.declared
    yield from _terms("", declared.terms, "")
    for period, report in declared.reports.items():
        where = f", para {quoted(report.label)}"
        yield from _terms(f"relatorios.{period}.", report.terms, where)
    for name, component in declared.components.items():
        where = f", para {quoted(component.label)}"
        yield from _terms(f"componentes.{name}.", component.terms, where)


def _terms(key: str, own: Mapping[TermName, Term], where: str) -> Iterator[Passage]:
    for name, term in own.items():
        said = sentences([f"{capital(term_length(term))}{where}."])
        yield Passage(f"{key}prazos.{name}", TERM_LABELS[name], term.clause, said)


def payment(voice: Voice) -> Iterator[Passage]:
    for key, label, text in _payment(voice):
        yield Passage(f"pagamento.{key}", label, "", sentences([text]))


def _payment(voice: Voice) -> Iterator[tuple[str, str, str]]:
    rule = voice.declared.payment
    if rule.certificates:
        text = f"Para receber, a concessionária comprova: {listed(rule.certificates)}."
        if rule.monthly_proofs:
            text += f" Pede-se um comprovante a cada mês para {listed(rule.monthly_proofs)}."
        yield "certidoes", "Certidões", text
    if (days := rule.invoice_tolerance) is not None:
        text = f"Um atraso de mais de {counted(days, 'dia')} leva o pagamento ao mês seguinte."
        yield "tolerancia_da_fatura", "Fatura atrasada", text
    text = "O mecanismo não prevê encargos por atraso."
    if rule.fine is not None:
        text = f"Há multa de {percent(rule.fine)}, juros e correção pelo {rule.correction_index}."
    yield "multa_por_atraso", "Pagamento atrasado", text
    text = (
        f"Se um demonstrativo fica negativo, o valor é {NEGATIVE_BALANCES[rule.negative_balance]}."
    )
    yield "saldo_negativo", "Saldo negativo", text
    if not rule.is_divisible:
        text = "A contraprestação é indivisível: não há pagamento provisório."
        yield "divisivel", "Pagamento em partes", text
    if count := rule.review_threshold:
        disputes = counted(count, "contestação", "contestações")
        text = f"Com {disputes} em 12 meses, o anexo tem de ser revisto."
        yield "conflitos_para_revisao", "Revisão do anexo", text
