"""Reading and changing a mechanism's plain data, by path."""

import re
from collections.abc import Container, Mapping
from typing import Any

from contracts.engine.document import Path
from contracts.engine.schema import Declaration
from portal.text import slug

Data = dict[str, Any]
NAMED_SECTIONS = (
    "parametros", "atributos", "medicoes", "registros", "expedientes", "tabelas", "formulas",
)  # fmt: skip
_TOP_LEVEL = [str(field.alias) for field in Declaration.model_fields.values()]
# What stands under these is people's text, and names nothing.
_PROSE = frozenset(
    "nome titulo anexo rotulo clausula coluna nota texto questao singular declaracao "
    "ao_homologar partes indice trocas cabecalhos certidoes comprovantes_mensais padrao tipo".split()
)
_SMALL_WORDS = frozenset("a as o os e de da das do dos em no na nos nas por para com".split())
MAX_WHOLE_NAME = 12


def at(data: Data, path: Path) -> Any:
    """None where there is nothing."""
    found: Any = data
    for step in path:
        if isinstance(found, dict):
            found = found.get(step)
        elif isinstance(found, list) and isinstance(step, int) and step < len(found):
            found = found[step]
        else:
            return None
    return found


def section(data: Data, name: str, empty: Any) -> Any:
    """A top-level block, made in its usual place if it is not there."""
    if name not in data:
        earlier = _TOP_LEVEL[: _TOP_LEVEL.index(name)]
        entries = list(data.items())
        place = max(n for n, (key, _) in enumerate(entries, start=1) if key in earlier)
        data.clear()
        data.update([*entries[:place], (name, empty), *entries[place:]])
    return data[name]


def drop(data: Data, path: Path) -> None:
    """A block left empty goes too, unless a mechanism must have it."""
    parent = at(data, path[:-1])
    del parent[path[-1]]
    if not parent and len(path) > 1 and path[-2] not in ("formulas", "linhas"):
        drop(data, path[:-1])


def forget(data: Data, name: str) -> None:
    """Takes a name that is gone out of the places that only list it."""

    def prune(block: Data, key: str) -> None:
        kept = [each for each in block.get(key, ()) if re.split(r"\W", each)[0] != name]
        if len(kept) == len(block.get(key, ())):
            return
        block[key] = {k: block[key][k] for k in kept} if isinstance(block[key], dict) else kept
        if not kept:
            del block[key]

    for component in data["componentes"].values():
        component["linhas"] = [line for line in component["linhas"] if line["valor"] != name]
        prune(component, "resumo")
        for line in component["linhas"]:
            prune(line, "colunas")
    for example in data.get("exemplos", ()):
        prune(example, "dados")
        prune(example, "resultados")
    if "reajuste" in data:
        prune(data["reajuste"], "parametros")
        if "parametros" not in data["reajuste"]:
            del data["reajuste"]


def declared_names(data: Data) -> set[str]:
    return {name for title in NAMED_SECTIONS for name in data.get(title, ())}


def name_from(label: str, taken: Container[str]) -> str:
    """“Nota do mês” gives NOTA_MES, and a longer label its initials."""
    words = [word for word in slug(label).upper().split("-") if word.lower() not in _SMALL_WORDS]
    name = "_".join(words)
    name = name if len(name) <= MAX_WHOLE_NAME or len(words) == 1 else "".join(w[0] for w in words)
    return free_name(name if name[:1].isalpha() else f"V{name}", taken)


def free_name(name: str, taken: Container[str]) -> str:
    return next(each for n in range(1, 999) if (each := f"{name}{n if n > 1 else ''}") not in taken)


def renamed(value: Any, old: str, new: str, within: str = "") -> Any:
    """In keys, formulas and lists of names. A function of the same name, or a text, stays."""
    if isinstance(value, Mapping):
        return {
            renamed(key, old, new) if key.startswith(old) else key: (
                item
                if key in _PROSE or within in ("dados", "resultados", "padroes")
                else renamed(item, old, new, key)
            )
            for key, item in value.items()
        }
    if isinstance(value, list):
        return value if within == "opcoes" else [renamed(item, old, new) for item in value]
    if within == "linhas":
        return value
    pattern = rf'"[^"]*"|\[.*\]|\b({re.escape(old)})\b(?!\s*\()'
    count = value.find("\n") if within == "unidades" else len(value)
    head = re.sub(pattern, lambda found: new if found[1] else found[0], value[:count])
    return head + value[count:]
