from collections.abc import Iterator
from typing import Any

from django import forms

from builder.data import Data
from builder.forms.base import SymbolForm, choice
from builder.pasted import HELD_ENDS, WrongEndError, lookup_table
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
        label = "Se as linhas não o dizem, um valor exatamente no limite fica em qual faixa?"
        self.key("inclui", choice(label, HELD_ENDS, widget=forms.RadioSelect), "de")
        self.add_clause()

    def apply(self, data: Data) -> Data:
        """Bands that say which end they hold answer the question themselves."""
        self.held_end = self.cleaned_data["inclui"]
        try:
            lookup_table(self.cleaned_data["linhas"], self.held_end)
        except WrongEndError as error:
            self.held_end = error.held_end
        except ValueError:
            pass  # Writing the rows says why.
        entry = super().apply(data)
        if self.held_end != self.cleaned_data["inclui"]:
            entry["inclui"] = self.held_end
        return entry

    def written(self, name: str) -> Any:
        if name != "linhas":
            return super().written(name)
        try:
            return lookup_table(self.cleaned_data[name], self.held_end)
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
