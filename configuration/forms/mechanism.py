"""The editor of a contract's mechanism."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from django import forms

from configuration.changes import Change, stored_value
from configuration.forms.contract import checked_mechanism, uploaded_text
from configuration.forms.facts import ChangeForm
from configuration.orphans import orphaned_records
from contracts.engine.document import MAX_FILE_CHARACTERS
from contracts.engine.prose import changes
from contracts.forms import SymbolField
from contracts.models import Fact
from contracts.services.facts import mechanism_store
from portal.text import counted

MAX_LISTED_CHANGES = 40
MAX_SENTENCE = 1200
MAX_EDITS_BESIDE = 10
MAX_LISTED_EDITS = 40
MAX_QUOTED = 200
ONLY_LAYOUT = "Nenhuma regra muda: só os comentários ou a disposição do texto"


class MechanismForm(ChangeForm):
    source = forms.CharField(
        label="Texto do mecanismo",
        strip=False,
        max_length=2 * MAX_FILE_CHARACTERS,
        widget=forms.Textarea(
            attrs={"class": "code", "rows": 28, "spellcheck": "false", "wrap": "off"}
        ),
    )
    file = forms.FileField(
        label="Ou envie um arquivo", required=False, help_text="O arquivo substitui o texto acima."
    )

    def __init__(self, data: Any = None, files: Any = None, **kwargs: Any) -> None:
        if files and files.get("file"):
            data = data.copy()
            # So that its faults can be mended in the editor.
            data["source"] = uploaded_text(files["file"])
        super().__init__(data, None, **kwargs)
        self.asked: dict[str, SymbolField] = {}
        if self.basis.contract.is_active and self.is_valid():
            self._ask_new_parameters()
            self.full_clean()

    def _ask_new_parameters(self) -> None:
        """A running contract cannot be left without one, not even until the next amendment."""
        month = self.cleaned_data["effective_from"]
        declared = checked_mechanism(self.cleaned_data["source"]).declaration
        for name, symbol in declared.parameters.items():
            is_needed = not symbol.optional and symbol.default_value() is None
            if is_needed and stored_value(self.basis, Fact.Kind.PARAMETER, name, month) is None:
                self.asked[name] = self.fields[f"p:{name}"] = SymbolField(
                    symbol, error_messages={"required": "O novo mecanismo pede este parâmetro."}
                )

    def clean_source(self) -> str:
        return checked_mechanism(self.cleaned_data["source"].replace("\r\n", "\n")).source

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        old = self.basis.mechanism(change.effective_from or self.month)
        if data["source"] == old.source:
            return
        version = mechanism_store(data["source"])
        new = version.load()
        title = new.declaration.title
        change.add(Fact.Kind.MECHANISM, "", version.sha256, f"Nova versão do mecanismo “{title}”")
        for name, field in self.asked.items():
            symbol, value = field.symbol, data[f"p:{name}"]
            change.set(
                self.basis, Fact.Kind.PARAMETER, name, symbol.label, symbol, value, dated=False
            )
        change.lines += orphaned_records(self.basis, old, new)
        sentences = changes(old, new)
        change.lines += _listed(sentences, version.sha256) if sentences else [ONLY_LAYOUT]
        edits = list(_edits(old.source.splitlines(), new.source.splitlines()))
        # Beside sentences, the file's own lines serve only as the record of a small amendment.
        if not sentences or (self.basis.contract.is_active and len(edits) <= MAX_EDITS_BESIDE):
            change.lines += edits[:MAX_LISTED_EDITS]
            if rest := edits[MAX_LISTED_EDITS:]:
                change.lines.append(f"Outras linhas alteradas: {len(rest)}")


def _listed(sentences: list[str], sha256: str) -> list[str]:
    """With no full stop, since the mail joins them into one sentence."""
    shown = [sentence.removesuffix(".") for sentence in sentences[:MAX_LISTED_CHANGES]]
    lines = [line if len(line) <= MAX_SENTENCE else f"{line[:MAX_SENTENCE]}…" for line in shown]
    where = f"em Cadastro › Mecanismo, na versão {sha256[:12]}, assim que a alteração é registrada"
    if rest := len(sentences) - len(shown):
        lines.append(f"Há mais {counted(rest, 'mudança')}. A lista completa fica {where}")
    elif lines != shown:
        lines.append(f"As frases cortadas podem ser lidas por inteiro {where}")
    return lines


def _edits(old: list[str], new: list[str]) -> Iterator[str]:
    for tag, start, end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        pairs = zip_longest(old[start:end], new[new_start:new_end], fillvalue="")
        for offset, pair in enumerate(pairs if tag != "equal" else (), start=1):
            before, after = (line.strip()[:MAX_QUOTED] for line in pair)
            if before.replace(" ", "") == after.replace(" ", ""):
                continue
            if before and after:
                yield f"Linha {new_start + offset}: de “{before}” para “{after}”"
            elif after:
                yield f"Linha {new_start + offset}, nova: “{after}”"
            elif before:
                yield f"Linha {start + offset}, retirada: “{before}”"
