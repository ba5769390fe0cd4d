"""From a mechanism's text to a checked `Mechanism`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from contracts.engine.check import find_problems
from contracts.engine.document import Document, explain_validation
from contracts.engine.errors import MechanismError
from contracts.engine.idle import idle_keys
from contracts.engine.mechanism import Mechanism, Unit
from contracts.engine.schema import Declaration
from contracts.engine.tables import RowError, read_lookup, read_rows
from contracts.engine.values import Value
from contracts.engine.weights import formula_warnings, unit_warnings
from portal.text import decode, slug, suggestion

BUILT_IN_FOLDER = Path(__file__).parent.parent / "mechanisms"
MODELS_FOLDER = BUILT_IN_FOLDER / "modelos"
BLANK_MODEL = "em-branco"


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.yaml"))


def model_names() -> list[str]:
    """Short mechanisms to start from, the blank one first."""
    names = (path.stem for path in MODELS_FOLDER.glob("*.yaml"))
    return sorted(names, key=lambda name: (name != BLANK_MODEL, name))


def find_mechanism(name_or_path: str, folder: Path = Path()) -> Mechanism:
    """A built-in mechanism, a file's, whose path may be relative to `folder`, or a model."""
    if name_or_path in built_in_names():
        return load_mechanism(decode((BUILT_IN_FOLDER / f"{name_or_path}.yaml").read_bytes()))
    try:
        places = [folder / name_or_path, Path(name_or_path)]
        places += [MODELS_FOLDER / f"{name}.yaml" for name in model_names() if name == name_or_path]
        path = next(place for place in places if place.is_file())
        content = path.read_bytes()
    except (StopIteration, OSError, ValueError):
        raise MechanismError(
            f"O mecanismo “{name_or_path}” não é um arquivo legível nem um dos embutidos "
            f"({', '.join(built_in_names())})."
        ) from None
    return load_mechanism(decode(content))


@lru_cache(maxsize=64)
def load_mechanism(source: str) -> Mechanism:
    document = Document(source)
    try:
        declaration = Declaration.model_validate(document.data, context=_list_fields(document.data))
    except ValidationError as error:
        raise document.refusal((e["loc"], explain_validation(e)) for e in error.errors()) from None
    lookups = {}
    for name, table in declaration.tables.items():
        with _rows_of(document, ("tabelas", name, "linhas")):
            lookups[name] = read_lookup(
                table.rows,
                includes_low=table.closed_end == "de",
                includes_both=table.closed_end == "ambos",
            )
    units: dict[str, Unit] = {}
    for group in declaration.groups:
        with _rows_of(document, ("grupos", group, "unidades")):
            _add_units(units, declaration, group)
    mechanism = Mechanism(source, declaration, units, lookups)
    if problems := find_problems(mechanism):
        raise document.refusal(problems)
    warnings = [*formula_warnings(mechanism), *unit_warnings(mechanism, list(units.values()))]
    mechanism.warnings.extend(document.message(*warning) for warning in warnings)
    return mechanism


def check_new(mechanism: Mechanism) -> Mechanism:
    """Refuses what a stored text may have, and a new one may not."""
    if idle := list(idle_keys(mechanism)):
        raise Document(mechanism.source).refusal(idle)
    return mechanism


def _list_fields(data: object) -> dict[str, set[str]]:
    """Needed before any formula is read, so before the blocks are known to be blocks."""

    def block(parent: object, name: str) -> dict[str, object]:
        found = parent.get(name) if isinstance(parent, dict) else None
        return found if isinstance(found, dict) else {}

    return {
        name: {*block(declared, "colunas"), *block(declared, "formulas")}
        for name, declared in block(data, "registros").items()
    }


@contextmanager
def _rows_of(document: Document, path: tuple[str, ...]) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise document.error(path, error.cause, error.row) from None


def _add_units(units: dict[str, Unit], declaration: Declaration, group_id: str) -> None:
    group = declaration.groups[group_id]
    for row, cells in read_rows(group.units):
        name = cells.pop("nome", "")
        unit_id = slug(cells.pop("id", "") or f"{group_id} {name}")
        try:
            if not name:
                raise ValueError("Falta o nome da unidade, na coluna “nome”.")
            if unit_id in units:
                raise ValueError(f"A unidade {unit_id} aparece duas vezes.")
            attributes = _read_attributes(declaration, cells)
        except ValueError as error:
            raise RowError(row, str(error)) from None
        units[unit_id] = Unit(unit_id, name, group_id, group.label_for(name), attributes)


def _read_attributes(declaration: Declaration, cells: dict[str, str]) -> dict[str, Value]:
    for name in cells.keys() - declaration.attributes.keys():
        raise ValueError(f"{name} não é um atributo.{suggestion(name, declaration.attributes)}")
    return {
        name: declaration.attributes[name].read_typed(text) for name, text in cells.items() if text
    }
