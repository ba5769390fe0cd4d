from collections.abc import Iterator
from typing import Any

from django import forms

from builder.forms.base import SymbolForm, choice
from builder.pasted import HELD_ENDS, lookup_table
from contracts.engine.mechanism import Mechanism
from contracts.engine.prose.tables import table_grid
from portal.errors import RuleError
from portal.numbers import format_number, format_percent


def uncovered_ends(mechanism: Mechanism, name: str) -> Iterator[str]:
    """A scale that ends at 10 has no band for a perfect 10, unless its last band is open."""
    table = mechanism.lookups[name]
    table = next(iter(table.columns.values()), table)
    for end in (table.bands[0].low, table.bands[-1].high) if table.bands else ():
        if end is not None and table.find(end) is None:
            shown = (
                format_percent(end) if "%;" in table.text.replace(" ", "") else format_number(end)
            )
            yield (
                f"Em “{mechanism.declaration.tables[name].label}”, um valor de exatamente {shown} "
                "fica sem faixa. Para que ele caiba, deixe esse limite em branco."
            )


class TableForm(SymbolForm):
    SECTION = "tabelas"
    PREVIEW_AFTER = "inclui"

    def build(self) -> None:
        self.add_names("Fator de cada nota", "FAIXAS")
        rows = forms.CharField(
            label="Linhas",
            strip=False,
            help_text=(
                "Cole da planilha, ou digite com ponto e vírgula: o início da faixa, o fim e o "
                "valor. Deixe em branco o limite que não existe. Também servem faixas escritas, "
                "como “de 90% a 95%; 0,9” e “≥ 95%; 1”, e chaves, como “Bom; 100%”."
            ),
            widget=forms.Textarea(
                attrs={
                    "class": "code",
                    "rows": 8,
                    "wrap": "off",
                    "placeholder": "de; até; valor\n; 7; 90%\n7; ; 100%",
                }
            ),
        )
        self.key("linhas", rows)
        label = "Um valor exatamente no limite entre duas faixas fica em qual?"
        self.key("inclui", choice(label, HELD_ENDS, widget=forms.RadioSelect), "de")
        self.add_clause()

    def written(self, name: str) -> Any:
        if name != "linhas":
            return super().written(name)
        try:
            return lookup_table(self.cleaned_data[name], self.cleaned_data["inclui"])
        except ValueError as error:
            raise RuleError(str(error), name) from None

    def preview(self) -> dict[str, Any]:
        assert self.result
        grid = table_grid(self.result.declaration.tables[self.name])
        return {
            "grid": grid,
            "warnings": list(uncovered_ends(self.result, self.name)),
            "remark": f"Nas fórmulas: PROCURAR({self.name}; o valor a enquadrar).",
        }
