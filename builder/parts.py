"""The builder's sections: what each is called, its form, and how it lists an entry."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from builder.data import Data, at
from builder.forms.base import KINDS, EntryForm
from builder.forms.examples import ExampleForm
from builder.forms.formulas import FormulaForm, RuleForm
from builder.forms.inputs import AttributeForm, GroupForm, MeasurementForm, ValueForm
from builder.forms.statements import LineForm, StatementForm, TitleForm
from builder.forms.tables import TableForm
from builder.forms.terms import ReadjustmentForm, TermForm
from contracts.engine.document import Path
from contracts.engine.examples import fixed_formulas
from contracts.engine.mechanism import Mechanism
from contracts.engine.termplaces import TERM_LABELS, monthly_length
from contracts.terms import Term
from portal.text import counted, listed, one_line


class Listing(NamedTuple):
    label: str
    detail: str = ""
    # What formulas call it.
    name: str = ""
    formula: str = ""


Lister = Callable[[Mechanism, Data, Path], Listing]


@dataclass(frozen=True)
class Part:
    slug: str
    title: str
    help_text: str
    # After “Incluir”. Blank where entries are not made here.
    one: str
    form: type[EntryForm]
    listing: Lister


def _symbol(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    groups, scope = mechanism.declaration.groups, entry.get("por", "")
    each = groups[scope].singular or groups[scope].label if scope in groups else scope
    facts = [
        KINDS.get(kind := entry.get("tipo", "numero"), kind.capitalize()),
        f"por {each.lower()}" if each not in ("", "contrato") else "",
        entry.get("periodo", ""),
    ]
    if path[0] == "parametros" and "padrao" not in entry:
        facts.append("opcional" if "opcional" in entry else "informado no cadastro")
    formula = one_line(entry.get("formula", ""))
    return Listing(entry["rotulo"], ", ".join(filter(None, facts)), str(path[1]), formula)


def _table(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    rows = sum(bool(line.strip()) for line in entry["linhas"].splitlines()) - 1
    return Listing(entry["rotulo"], counted(rows, "linha"), str(path[1]))


def _group(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    count = sum(unit.group == path[1] for unit in mechanism.units.values())
    detail = counted(count, "unidade") if count else "As unidades são incluídas no cadastro"
    return Listing(entry["rotulo"], detail, str(path[1]))


def _statement(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    component = mechanism.declaration.components[str(path[1])]
    use = counted(len(component.lines), "linha") if component.is_paid else "não é pago"
    return Listing(component.label, f"{component.period.capitalize()}, {use}")


def _line(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    component = mechanism.declaration.components[str(path[1])]
    line = component.lines[int(path[3])]
    detail = f"{'Subtrai de' if line.subtracts else 'Soma em'} “{component.label}”"
    return Listing(mechanism.symbols[line.symbol].label, detail, line.symbol)


def _term(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    declared = mechanism.declaration
    places = {"relatorios": mechanism.reports, "componentes": declared.components}
    holder = places[str(path[0])][str(path[1])] if len(path) > 2 else None  # type: ignore[index]
    term = (holder or declared).terms[path[-1]]  # type: ignore[index]
    length = Term(term.days, term.business, "").length
    if term.day:
        length = monthly_length(term.day, term.months_later, business=term.business)
    return Listing(
        TERM_LABELS[str(path[-1])], length + (f", em “{holder.label}”" if holder else "")
    )


def _readjustment(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    names = entry.get("parametros") or [path[1]]
    labels = [mechanism.symbols[name].label for name in names]
    return Listing(listed(labels), entry.get("indice", "IPCA"))


def _rule(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    return Listing(entry["texto"], formula=one_line(entry["regra"]))


def _example(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    fixed = fixed_formulas(mechanism, mechanism.declaration.examples[int(path[1])])
    untested = f". Não põe à prova {listed(fixed)}, cujo resultado ele fixa" if fixed else ""
    return Listing(entry["rotulo"], entry["mes"] + untested)


def _title(mechanism: Mechanism, entry: Data, path: Path) -> Listing:
    return Listing(mechanism.declaration.title, mechanism.declaration.annex)


PARTS = {
    part.slug: part
    for part in (
        Part(
            "valor",
            "Valores do contrato",
            "O que o contrato fixa: preços, pesos e datas.",
            "um valor",
            ValueForm,
            _symbol,
        ),
        Part(
            "medicao",
            "Medições",
            "Os indicadores e as quantidades que se informam a cada período.",
            "uma medição",
            MeasurementForm,
            _symbol,
        ),
        Part(
            "tabela",
            "Tabelas de faixas",
            "As que dão um fator ou uma nota para cada resultado.",
            "uma tabela",
            TableForm,
            _table,
        ),
        Part(
            "formula",
            "Fórmulas",
            "As contas, uma de cada vez. As que entram no total são as linhas do demonstrativo.",
            "uma fórmula",
            FormulaForm,
            _symbol,
        ),
        Part(
            "exemplo",
            "Exemplos",
            "Digite o exemplo do anexo e o seu resultado. Ele é conferido de novo a cada alteração.",
            "um exemplo",
            ExampleForm,
            _example,
        ),
        Part(
            "unidades",
            "Unidades",
            "Só se o pagamento é apurado por escola, trecho, lote ou outra unidade.",
            "um tipo de unidade",
            GroupForm,
            _group,
        ),
        Part(
            "dado",
            "Dados de cada unidade",
            "O que cada uma tem de fixo, como o peso ou a área.",
            "um dado das unidades",
            AttributeForm,
            _symbol,
        ),
        Part(
            "demonstrativo",
            "Demonstrativos",
            "Quase sempre basta um. Inclua outro para um pagamento à parte, como um aporte.",
            "um demonstrativo",
            StatementForm,
            _statement,
        ),
        Part(
            "linha",
            "Linhas dos demonstrativos",
            "Para incluir uma, abra a fórmula e mude o campo “No demonstrativo”.",
            "",
            LineForm,
            _line,
        ),
        Part(
            "reajuste",
            "Reajuste",
            "Quais valores acompanham um índice, uma vez por ano.",
            "uma regra de reajuste",
            ReadjustmentForm,
            _readjustment,
        ),
        Part(
            "prazo",
            "Prazos",
            "Os que o anexo fixa. Para os outros, valem os do portal.",
            "um prazo",
            TermForm,
            _term,
        ),
        Part(
            "validacao",
            "Validações",
            "O que um relatório precisa respeitar para ser calculado.",
            "uma validação",
            RuleForm,
            _rule,
        ),
        Part("titulo", "Título", "", "", TitleForm, _title),
    )
}


def key_of(path: Path) -> str:
    """An entry's place in an address."""
    return ".".join(map(str, path)) or "titulo"


def find_entry(data: Data, key: str) -> tuple[Part, Path] | None:
    found = ((part, path) for part in PARTS.values() for path in part.form.paths(data))
    return next(((part, path) for part, path in found if key_of(path) == key), None)


def listings(part: Part, mechanism: Mechanism, data: Data) -> list[tuple[Path, Listing]]:
    return [(path, part.listing(mechanism, at(data, path), path)) for path in part.form.paths(data)]
