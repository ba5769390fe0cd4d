"""A form that edits one entry of a mechanism. Its fields are named by the file's own keys."""

import re
from copy import deepcopy
from functools import cached_property
from hashlib import sha256
from typing import Any, ClassVar

from django import forms

from builder.data import Data, at, declared_names, drop, forget, name_from, renamed, section
from builder.drafts import CHANGED_MEANWHILE, Workpiece
from builder.rewriting import rewrite
from builder.samples import Sample
from configuration.changes import shown_month
from contracts.engine.check import RESERVED_NAMES
from contracts.engine.document import Path
from contracts.engine.errors import Fault, MechanismError
from contracts.engine.idle import idle_keys
from contracts.engine.loader import load_mechanism
from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import ANY_UNIT, CONTRACT, PERIOD_MONTHS
from contracts.engine.values import Kind, read_typed
from portal.errors import ConflictError, RuleError
from portal.forms import ActionForm
from portal.text import lower_first, one_line, unaccent

KINDS = {
    "moeda": "Reais", "percentual": "Percentual", "numero": "Número", "inteiro": "Número inteiro",
    "sim_nao": "Sim ou não", "data": "Data", "mes": "Mês", "texto": "Texto",
}  # fmt: skip
PERIODS = {name: name.capitalize() for name in PERIOD_MONTHS}
Choices = dict[str, str]


class LineField(forms.CharField):
    def __init__(
        self, label: str, help_text: str = "", *, short: bool = False, required: bool = False
    ) -> None:
        widget = forms.TextInput(attrs={"class": "short"} if short else {})
        super().__init__(label=label, help_text=help_text, widget=widget, required=required)

    def to_python(self, value: Any) -> str:
        return one_line(super().to_python(value) or "")


class BlankableChoiceField(forms.ChoiceField):
    """Its blank choice is an answer like the others, so it is not labelled as optional."""

    def validate(self, value: Any) -> None:
        if value:
            super().validate(value)


def choice(label: str, choices: Choices, help_text: str = "", **more: Any) -> forms.ChoiceField:
    field = forms.ChoiceField if more.pop("required", True) else BlankableChoiceField
    return field(label=label, choices=list(choices.items()), help_text=help_text, **more)


def ticks(label: str, choices: Choices, *, required: bool = False) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label,
        choices=list(choices.items()),
        required=required,
        widget=forms.CheckboxSelectMultiple,
    )


def _same(shown: Any, typed: Any) -> bool:
    """A browser changes line ends and the order of ticks, which is no edit."""
    if isinstance(shown, list):
        return set(shown) == set(typed)
    if isinstance(shown, str) and isinstance(typed, str):
        return [*map(str.split, shown.strip().splitlines())] == [
            *map(str.split, typed.strip().splitlines())
        ]
    return bool(shown == typed)


class EntryForm(ActionForm):
    """Only a field that the user changed is written, so a key with no field is never lost."""

    SECTION: ClassVar[str]
    # The preview stands under this field, and follows the typing.
    PREVIEW_AFTER: ClassVar[str] = ""
    IS_REMOVABLE: ClassVar[bool] = True
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, *, work: Workpiece, path: Path | None) -> None:
        """`path` is None for a new entry."""
        super().__init__(data)
        self.work, self.path, self.declared = work, path, work.mechanism.declaration
        self.entry: Data = {} if path is None else at(work.data, path)
        self.defaults: dict[str, Any] = {}
        self.rare: set[str] = set()
        # Once it is valid: the whole mechanism with this edit, and the entry's place in it.
        self.result: Mechanism | None = None
        self.target: Path = path or ()
        self.build()
        # A formula's line is kept in its statement, outside the entry.
        shown = path is not None and (self.entry, self.initial.get("linha"))
        self.initial["seen"] = sha256(repr(shown).encode()).hexdigest()

    @classmethod
    def paths(cls, data: Data) -> list[Path]:
        found = data.get(cls.SECTION, ())
        return [(cls.SECTION, k) for k in (found if isinstance(found, dict) else range(len(found)))]

    def build(self) -> None:
        raise NotImplementedError

    def add(self, name: str, field: forms.Field, initial: Any = "", *, rare: bool = False) -> None:
        self.fields[name], self.initial[name] = field, initial
        if rare:
            self.rare.add(name)

    def key(
        self,
        name: str,
        field: forms.Field,
        default: Any = "",
        *,
        new: Any = None,
        rare: bool = False,
    ) -> None:
        """`default` is what the file means without the key, and `new` what a new entry starts with."""
        shown = self.entry.get(name, default if self.path is not None or new is None else new)
        if isinstance(default, bool) and isinstance(shown, str):
            shown = read_typed(Kind.YES_NO, shown)
        if isinstance(field, forms.ChoiceField):
            offered: Any = field.choices
            own = shown if isinstance(shown, list) else [shown] * bool(shown)
            field.choices = [*offered, *((v, v) for v in own if v not in dict(offered))]
        self.defaults[name] = default
        self.add(name, field, shown, rare=rare and (self.path is None or shown == default))

    def add_label(self, help_text: str = "", label: str = "Nome") -> None:
        self.key("rotulo", LineField(label, help_text, required=True))

    def add_clause(self) -> None:
        self.key("clausula", LineField("Cláusula do contrato ou do anexo", short=True))

    def scopes(self, *, contract: bool = True) -> Choices:
        groups = {name: f"Um para cada: {g.label}" for name, g in self.declared.groups.items()}
        every = {ANY_UNIT: "Um para cada unidade, de todos os tipos"} if len(groups) > 1 else {}
        return ({CONTRACT: "Um só, para o contrato todo"} if contract else {}) | groups | every

    def is_changed(self, name: str) -> bool:
        typed = self[name].data, self.cleaned_data[name]
        return self.path is None or not any(_same(self.initial[name], each) for each in typed)

    def written(self, name: str) -> Any:
        """A field's value as the file holds it."""
        value = self.cleaned_data[name]
        if isinstance(value, list):
            return [
                *(v for v in self.initial[name] if v in value),
                *(v for v in value if v not in self.initial[name]),
            ]
        return ("sim" if value else "não") if isinstance(value, bool) else value

    def place(self, data: Data) -> Path:
        """Makes a new entry, empty."""
        section(data, self.SECTION, []).append({})
        return (self.SECTION, len(data[self.SECTION]) - 1)

    def apply(self, data: Data) -> Data:
        """Changes `data`, and gives the entry."""
        self.target = self.place(data) if self.path is None else self.target
        entry: Data = at(data, self.target)
        for name in filter(self.is_changed, self.defaults):
            if self.cleaned_data[name] in (self.defaults[name], ""):
                entry.pop(name, None)
            else:
                entry[name] = self.written(name)
        return entry

    def clean(self) -> None:
        if self.errors:
            return
        data = deepcopy(self.work.data)
        try:
            self.apply(data)
            self.result = self._loaded(data)
        except RuleError as error:
            self.add_error(error.field if error.field in self.fields else None, str(error))
        except MechanismError as error:
            for fault in error.faults or [Fault((), str(error))]:
                self._add_fault(data, fault)

    def _loaded(self, data: Data) -> Mechanism:
        mechanism = load_mechanism(rewrite(self.work.source, data))
        known = set(idle_keys(self.work.mechanism))
        if idle := [Fault(*key) for key in idle_keys(mechanism) if key not in known]:
            raise MechanismError("", idle)
        return mechanism

    def _add_fault(self, data: Data, fault: Fault) -> None:
        cause = f"Linha {fault.row}: {fault.cause}" if fault.row else fault.cause
        cause = cause.replace(
            "declare a tabela com “inclui: ambos”", "diga-o na pergunta sobre o limite"
        )
        own = fault.path[len(self.target) :]
        if fault.path[: len(self.target)] == self.target and fault.path:
            name = str(own[0]) if own else self.PREVIEW_AFTER
            self.add_error(name if name in self.fields else None, cause)
        else:
            self.add_error(None, f"Isto afetaria {_named(data, fault.path)}: {cause}")

    def require_current(self) -> None:
        if self.data.get("seen") != self.initial["seen"]:
            raise ConflictError(CHANGED_MEANWHILE)

    def remove(self, data: Data) -> None:
        drop(data, self.target)

    def without_entry(self) -> str:
        data = deepcopy(self.work.data)
        self.remove(data)
        try:
            return self._loaded(data).source
        except MechanismError as error:
            users = dict.fromkeys(_named(data, fault.path) for fault in error.faults)
            raise RuleError(
                f"Não dá para retirar, porque isto ainda é preciso. Altere antes: {', '.join(users)}."
            ) from None

    @property
    def entry_label(self) -> str:
        return str(getattr(self, "cleaned_data", {}).get("rotulo") or self.entry.get("rotulo", ""))

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.result or self.work.mechanism, shown_month(self.work.basis))

    def preview(self) -> dict[str, Any]:
        """For templates/builder/preview.html, when the form is valid."""
        return {}

    @property
    def usual_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in self.rare]

    @property
    def rare_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name in self.rare]

    @property
    def has_rare_errors(self) -> bool:
        return any(field.errors for field in self.rare_fields)


def _named(data: Data, path: Path) -> str:
    blocks = (at(data, path[:length]) for length in range(len(path), 0, -1))
    labels = (b.get("rotulo") or b.get("texto") for b in blocks if isinstance(b, dict))
    fallback = f"“{path[0]}”" if path else "o mecanismo"
    return next((f"“{label}”" for label in labels if isinstance(label, str)), fallback)


class SymbolForm(EntryForm):
    """An entry that formulas call by its name."""

    def add_names(self, example: str, name: str) -> None:
        self.add_label(f"Como aparece nas telas e nos documentos. Exemplo: {example}.")
        self.old_name = str(self.path[1]) if self.path else ""
        field = LineField(
            "Sigla",
            f"Como as fórmulas o chamam. Exemplo: {name}. Em branco, o portal cria uma.",
            short=True,
        )
        # What a running contract has recorded is filed under the name.
        if self.work.basis.contract.is_active and self.old_name in self.work.adopted.symbols:
            field.disabled, field.help_text = True, "Não muda: o contrato já tem dados com ela."
        self.add("sigla", field, self.old_name)

    def clean_sigla(self) -> str:
        name = re.sub(r"[ -]+", "_", unaccent(self.cleaned_data["sigla"]).upper())
        taken = declared_names(self.work.data) - {self.old_name}
        if name in taken:
            user = next(
                at(self.work.data, (s, name))
                for s in self.work.data
                if at(self.work.data, (s, name))
            )
            raise forms.ValidationError(f"{name} já é a sigla de “{lower_first(user['rotulo'])}”.")
        if name in RESERVED_NAMES:
            raise forms.ValidationError(
                f"{name} é uma palavra reservada das fórmulas. Escolha outra."
            )
        if name and not re.fullmatch(r"[A-Z][A-Z0-9_]{0,59}", name):
            raise forms.ValidationError("Comece por uma letra, e use só letras, algarismos e _.")
        return (
            name
            or self.old_name
            or name_from(self.cleaned_data.get("rotulo", ""), {*taken, *RESERVED_NAMES})
        )

    @property
    def name(self) -> str:
        return str(self.cleaned_data["sigla"])

    def place(self, data: Data) -> Path:
        section(data, self.SECTION, {})[self.name] = {}
        return (self.SECTION, self.name)

    def apply(self, data: Data) -> Data:
        entry = super().apply(data)
        if self.old_name and self.name != self.old_name:
            changed = renamed(data, self.old_name, self.name)
            data.update(changed)
            self.target = (self.SECTION, self.name)
            entry = at(data, self.target)
        return entry

    def remove(self, data: Data) -> None:
        super().remove(data)
        forget(data, self.old_name)
