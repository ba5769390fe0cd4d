"""Repeats the draws behind a calculation, from an audit file."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from typing import Any

from contracts.engine.records.results import tables_in
from contracts.engine.records.rows import read_rows_file
from contracts.engine.records.sampling import digest, drawn, sample_plan, seed_of
from contracts.engine.records.table import Table
from contracts.engine.statement import Statement
from dossier.format import register_path


def sampled_tables(statement: Statement) -> list[tuple[Table, dict[str, Any]]]:
    tables = tables_in(statement.evaluator)
    return [(t, t.source["sample"]) for t in tables if t.source and "sample" in t.source]


def draw_problems(
    table: Table, sample: dict[str, Any], read: Callable[[str], bytes], log: list[str]
) -> Iterator[str]:
    """`log` has the summaries of the audit entries that the file shows."""
    about = f"o sorteio de “{table.declared.label}”"
    content = read(register_path(sample["register"]))
    if sha256(content).hexdigest() != sample["register"]:
        yield f"{about} cita outro cadastro."
    committed = sample["register"], digest(sample["secret"])
    if not any(all(part in summary for part in committed) for summary in log):
        yield f"{about} usa um cadastro ou um segredo que não consta do histórico."
    if not any(f"Frases: “{'” e “'.join(sample['phrases'])}”" in summary for summary in log):
        yield f"{about} usa frases que não constam do histórico."
    keys = read_rows_file(table.declared, content).keys
    rule = table.declared.sampling
    size = sample_plan(rule, len(keys)).size if rule else sample["size"]
    seed = seed_of(sample["register"], sample["secret"], sample["phrases"])
    if set(drawn(keys, seed, size)) != set(table.rows.keys):
        yield f"{about}, repetido, dá outra amostra."
