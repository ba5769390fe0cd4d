"""What a document prints of its calculation, and what it attaches."""

from base64 import b64encode
from collections.abc import Mapping
from functools import cached_property
from io import BytesIO
from typing import Any

from contracts.engine.casefile import read_case_text
from contracts.engine.digest import Digest
from contracts.engine.errors import EngineError
from contracts.engine.records.presentation import present_lists
from contracts.engine.statement import calculate
from contracts.engine.workbook import statement_workbook
from contracts.services.documents import CASE_FILE_NAME
from portal.models import Document
from portal.sheets.writer import XLSX, Book, money

# Above this many units, the rows are attached and not printed.
MAX_PRINTED_UNITS = 300
PHOTO_PIXELS = 640
WORKBOOK_NAME, ROWS_NAME = "calculo.xlsx", "linhas.xlsx"


class Printed:
    def __init__(self, document: Document, files: Mapping[str, bytes] | None = None) -> None:
        """`files` are the stored ones that it attaches or shows, by their hash."""
        self._files = files or {}
        # From the very case file that the PDF carries, so that the two cannot disagree.
        case = read_case_text(document.embedded[CASE_FILE_NAME], files=self._files.__getitem__)
        self.statement = calculate(case)
        self.title, self.context = document.title, document.context
        self.units = len(self.statement.case.units)
        self.is_summary = self.units > MAX_PRINTED_UNITS
        self.digest = Digest(self.statement)

    @cached_property
    def attachment(self) -> dict[str, str] | None:
        """None if the mechanism does not fit in a spreadsheet: the case file says it all."""
        try:
            if self.is_summary:
                name, content = ROWS_NAME, self._rows()
            else:
                name, content = WORKBOOK_NAME, statement_workbook(self.statement, self.title)
        except EngineError:
            return None
        return {"name": name, "address": f"data:{XLSX};base64,{b64encode(content).decode()}"}

    @cached_property
    def lists(self) -> list[dict[str, Any]]:
        found = present_lists(self.statement.evaluator)
        for each in found:
            each["photos"] = [
                photo | {"address": _thumbnail(self._files[photo["sha256"]])}
                for photo in each["photos"]
                if photo["sha256"] in self._files
            ]
        return found

    def _rows(self) -> bytes:
        book, sheet = Book(), self.context["sheet"]
        lines = (
            [row["label"], section["title"], money(row["centavos"])]
            for section in sheet["sections"]
            for row in section["rows"]
        )
        book.table("Linhas", [self.title], ["Unidade ou linha", "Grupo", "Valor"], lines)
        for number, table in enumerate(self.digest.tables, start=1):
            rows = ([name, *cells] for name, cells in table.rows)
            titles = [table.title, *table.common]
            book.table(f"Memória {number}", titles, ["Unidade", *table.headings], rows)
        for number, panel in enumerate(sheet["panels"], start=1):
            rows = ([row["label"], *(c["value"] for c in row["cells"])] for row in panel["rows"])
            book.table(f"Quadro {number}", [panel["title"]], ["Unidade", *panel["headings"]], rows)
        for name, key in (("Correções", "corrections"), ("Mudanças", "changes")):
            if changed := self.context.get(key):
                headings = ["Unidade", "Medição", "Antes", "Depois", "Efeito", "Justificativa"]
                book.table(name, [name], headings, (r for row in changed for r in _changes(row)))
        return book.content()


def _changes(row: dict[str, Any]) -> list[list[object]]:
    """A row's effect and reason stand once, beside its first change."""
    once = [None if row["effect"] is None else money(row["effect"]), row["reason"]]
    return [
        [row["label"], cell["label"], cell["before"], cell["after"], *([] if n else once)]
        for n, cell in enumerate(row["cells"])
    ]


def _thumbnail(photo: bytes) -> str:
    from PIL import Image

    with Image.open(BytesIO(photo)) as image:
        image.thumbnail((PHOTO_PIXELS, PHOTO_PIXELS))
        image.save(small := BytesIO(), "JPEG", quality=70)
    return f"data:image/jpeg;base64,{b64encode(small.getvalue()).decode()}"
