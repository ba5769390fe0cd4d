"""Settles what each column of a table is read as, and asks where its heading leaves a doubt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from contracts.engine.values import Kind
from contracts.imports.headers import OTHER_FIGURES, VALUE, Column, Table
from contracts.imports.names import IGNORED, Vocabulary
from contracts.imports.owners import Owned, Owners
from portal.sheets.account import LEAVE, Account, Question, samples
from portal.sheets.cells import Raw, column_name, is_number
from portal.sheets.measures import PERCENT, REAIS
from portal.sheets.months import day_in, month_in

MISSPELT = 0.75
MAX_OFFERS = 30
# Where two columns could be one of these, either will do.
_FIRST_WILL_DO = {"group", "reason", "name", "period", "year", "measure"}


@dataclass
class Chooser:
    account: Account
    vocabulary: Vocabulary
    # The column that says what each row is, and how to know one by its cells.
    anchor: str
    recognises: Callable[[Raw], bool]
    # By key: the label of each column that carries data.
    wanted: Mapping[str, str]
    owners: Owners | None = None

    def settle(self, table: Table) -> None:
        self._find_anchor(table)
        if self.owners:
            self._find_labels(table, self.owners)
            self._find_units(table, self.owners)
        rivals: dict[tuple[str, object, str | None], list[Column]] = {}
        for column in (c for c in table.headed if not c.key and c.keys and self._fits(table, c)):
            key = self._one_of(table, column) if len(column.keys) > 1 else column.keys[0]
            if key not in (IGNORED, LEAVE, self.anchor):
                is_dated = key in self.vocabulary.symbols or key == VALUE
                month = column.month if is_dated else None
                rivals.setdefault((key, month, column.unit), []).append(column)
        for (key, *_), columns in rivals.items():
            self._choose(table, key, columns)
        for column in table.headed:
            if not (column.key or column.keys):
                self._unknown(table, column)
            if column.key:
                table.columns.setdefault(column.key, column.index)

    def _place(self, table: Table, column: Column) -> str:
        return self.account.place(table.sheet, table.header, column.index)

    def _find_anchor(self, table: Table) -> None:
        """“Unidade” may be the unit of measure, and the names may be under any heading."""
        named = [c for c in table.headed if self.anchor in c.keys]
        others = [c for c in table.headed if not (c.keys or c.month)]
        hits = {c: sum(map(self.recognises, table.sample(c.index))) for c in (*named, *others)}
        ranked = sorted(named if any(hits[c] for c in named) else hits, key=lambda c: -hits[c])
        likely = [c for c in ranked if hits[c] and 2 * hits[c] > hits[ranked[0]]]
        if not likely:
            for column in named[:1]:
                column.key = self.anchor
            return
        best = likely[0]
        if best not in named and len(likely + named) > 1:
            text = f"{self._place(table, best)}: qual coluna diz a que se refere cada linha?"
            best = self._which(table, f"linhas:{best.name}", text, likely + named) or best
        elif best not in named:
            self.account.note(f"{self._place(table, best)}: “{best.title}” identifica as linhas.")
        best.key = self.anchor

    def _find_labels(self, table: Table, owners: Owners) -> None:
        """With months across, the measurements' names may be under any heading, or none."""
        months = [c.index for c in table.headed if c.month]
        if len(months) < 2 or any("measure" in c.keys for c in table.headed):
            return
        for column in (c for c in table.headed if c.index < months[0] and not c.key):
            if any(map(owners.is_label, table.sample(column.index))):
                column.key = "measure"
                return

    def _find_units(self, table: Table, owners: Owners) -> None:
        """Where no row names a unit, each heading may."""
        if any(c.key == self.anchor or "code" in c.keys for c in table.headed):
            return
        for column in (c for c in table.headed if c.parts and not c.key):
            others = tuple(word for word in column.doubts if word in OTHER_FIGURES)
            if not (owned := self._owned(column, owners)):
                continue
            column.keys = (IGNORED,)
            if others and not owned.is_exact:
                continue  # The units' total or mean.
            unit = owners.settled(self.account, self._place(table, column), column.title, owned)
            if unit != LEAVE:
                meaning, above = owned.meaning, column.parts[:-1]
                column.keys, column.unit = meaning.keys, unit
                column.doubts = meaning.rest + (others if above else ())
                column.hint = meaning.hint.over(column.hint) if above else meaning.hint
                column.month = column.month if above else meaning.month

    def _owned(self, column: Column, owners: Owners) -> Owned | None:
        texts = column.parts[-1], " ".join(part for part in column.parts if not month_in(part))
        found = (find(text) for find in (owners.named_in, owners.guessed_in) for text in texts)
        return next(filter(None, found), None)

    def _fits(self, table: Table, column: Column) -> bool:
        """“Desconto (R$)” and “Motivo do desconto” are not the discount, which is a rate."""
        symbol = self.vocabulary.symbols.get(column.keys[0])
        if symbol is None or not symbol.kind.is_numeric:
            return True
        if (symbol.kind, column.hint.measure) in ((Kind.PERCENT, REAIS), (Kind.MONEY, PERCENT)):
            return False
        return not column.doubts or any(map(is_number, table.sample(column.index)))

    def _one_of(self, table: Table, column: Column) -> str:
        text = (
            f"{self._place(table, column)}: “{column.title}” pode ser {' ou '.join(column.keys)}."
        )
        return self._what(table, column, text, list(column.keys), column.keys[0])

    def _choose(self, table: Table, key: str, columns: list[Column]) -> None:
        plain = [c for c in columns if not OTHER_FIGURES & set(c.doubts)]
        first, *others = sorted(plain or columns, key=lambda c: bool(c.doubts))
        if key == VALUE:
            for column in columns:
                column.key = key
        elif others and key not in _FIRST_WILL_DO:
            text = (
                f"{self._place(table, others[0])}: “{others[0].title}” repete a coluna "
                f"{column_name(first.index)} (“{first.title}”). Qual delas vale?"
            )
            asked = f"qual:{key}-{first.unit}" if first.unit else f"qual:{key}"
            if chosen := self._which(table, asked, text, [first, *others]):
                chosen.key = key
        elif first.doubts and key in self.wanted:
            text = f"{self._place(table, first)}: “{first.title}” é {self.wanted[key]}?"
            answer = self._what(table, first, text, [key], key if plain else LEAVE)
            first.key = "" if answer == LEAVE else key
        else:
            first.key = key

    def _unknown(self, table: Table, column: Column) -> None:
        cells, symbols = table.sample(column.index), self.vocabulary.symbols
        if column.month and not column.doubts and symbols:
            column.key = VALUE
        if column.key or not (cells and column.parts):
            return
        taken = {c.key for c in table.headed if c.month == column.month}
        free = [key for key in self.wanted if key not in taken]
        title = " ".join(column.doubts) or column.parts[-1]
        like = (self.vocabulary.names.like(text, MISSPELT) for text in (column.parts[-1], title))
        near = [key for keys in like for key in keys if key in free]
        if self.owners and all(map(is_number, cells)) and not OTHER_FIGURES & set(column.doubts):
            near += (key for key in self.vocabulary.shortened(column.parts[-1]) if key in free)
        is_of_months = all(month_in(c) and (day_in(c) or date.min).day == 1 for c in cells)
        if symbols and is_of_months and "period" not in taken and not near:
            text = f"{self._place(table, column)}: “{column.title}” é o período de cada linha?"
            answer = self._what(table, column, text, ["period"], "period")
        elif near:
            text = (
                f"{self._place(table, column)}: “{column.title}” não é uma coluna conhecida. "
                f"Você quis dizer {self.wanted[near[0]]}?"
            )
            answer = self._what(table, column, text, near, near[0])
        elif free and len(self.account.questions) < MAX_OFFERS:
            text = f"{self._place(table, column)}: “{column.title}” traz um dado que deve ser lido?"
            answer = self._what(table, column, text, free, LEAVE, is_optional=True)
        else:
            return
        column.key = "" if answer == LEAVE else answer

    def _what(
        self,
        table: Table,
        column: Column,
        text: str,
        keys: list[str],
        guess: str,
        *,
        is_optional: bool = False,
    ) -> str:
        labels = {"period": "o período", **self.wanted}
        options = {key: f"é {labels.get(key, key)}" for key in keys} | {LEAVE: "fica de fora"}
        shown = samples(table.sample(column.index))
        return self.account.ask(
            Question(f"coluna:{column.name}", text, options, guess, shown, is_optional)
        )

    def _which(self, table: Table, key: str, text: str, columns: list[Column]) -> Column | None:
        """By name where they differ, since a column's letter may change from month to month."""
        is_named = len({column.name for column in columns}) == len(columns)
        by_value = {c.name if is_named else column_name(c.index): c for c in columns}
        options = {
            value: f"“{c.title}”, coluna {column_name(c.index)}: {'; '.join(samples(table.sample(c.index)))}"
            for value, c in by_value.items()
        }
        return by_value.get(self.account.ask(Question(key, text, options, next(iter(options)))))
