"""Reads a mechanism's YAML as plain text values, remembering the line of each."""

from collections.abc import Iterable, Mapping
from typing import Any

import yaml

from contracts.engine.errors import Fault, MechanismError
from contracts.engine.slips import name_slip

MAX_FILE_CHARACTERS = 500_000
MAX_NESTING = 12

Path = tuple[str | int, ...]


class _Loader(yaml.composer.Composer, yaml.CBaseLoader):
    """libyaml's quick parser under Python's composer: libyaml's own would crash on deep nesting."""

    def __init__(self, source: str) -> None:
        yaml.CBaseLoader.__init__(self, source)
        yaml.composer.Composer.__init__(self)


class Document:
    """Every scalar stays a string, so YAML never turns `7.10` or `0.1` into a float."""

    def __init__(self, source: str) -> None:
        if len(source) > MAX_FILE_CHARACTERS:
            raise MechanismError(f"O mecanismo passa de {MAX_FILE_CHARACTERS} caracteres.")
        self._lines: dict[Path, int] = {(): 1}
        self._seen: set[int] = set()
        try:
            root = yaml.compose(source, Loader=_Loader)
        except yaml.MarkedYAMLError as error:
            raise MechanismError("Linha {}: {}".format(*name_slip(error, source))) from None
        except (yaml.YAMLError, RecursionError, UnicodeError):
            raise MechanismError("O arquivo não é um mecanismo em texto.") from None
        if not isinstance(root, yaml.MappingNode):
            raise MechanismError("Linha 1: o mecanismo deve começar por “formato: 1”.")
        self.root = root
        self.data = self._plain(root, ())

    def message(self, path: Path, cause: str, row: int = 0) -> str:
        """`row` counts lines inside a block of text, such as a table."""
        known = next(path[:n] for n in range(len(path), -1, -1) if path[:n] in self._lines)
        place = " › ".join(str(part) for part in known if isinstance(part, str))
        return f"Linha {self._lines[known] + row}{f' ({place})' if place else ''}: {cause}"

    def error(self, path: Path, cause: str, row: int = 0) -> MechanismError:
        return MechanismError(self.message(path, cause, row), [Fault(path, cause, row)])

    def refusal(self, problems: Iterable[tuple[Path, str]]) -> MechanismError:
        faults = list(dict.fromkeys(Fault(*problem) for problem in problems))
        lines = dict.fromkeys(self.message(*fault) for fault in faults)
        return MechanismError("\n".join(lines), faults)

    def _plain(self, node: yaml.Node, path: Path) -> Any:
        if id(node) in self._seen:
            raise self.error(path, "Referências de YAML (* e &) não são aceitas.")
        if len(path) > MAX_NESTING:
            raise self.error(path, "Há blocos demais, um dentro do outro.")
        self._seen.add(id(node))
        if isinstance(node, yaml.ScalarNode):
            return node.value
        if isinstance(node, yaml.SequenceNode):
            self._lines |= {(*path, i): n.start_mark.line + 1 for i, n in enumerate(node.value)}
            return [self._plain(item, (*path, i)) for i, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.error(path, "Cada chave deve ser uma palavra.")
            name = key_node.value
            is_blank = value_node.start_mark.index == value_node.end_mark.index
            if is_blank and isinstance(node, yaml.MappingNode) and node.flow_style:
                raise MechanismError(
                    f"Linha {key_node.start_mark.line + 1}: “{name}” ficou solto. Entre {{ e }}, a vírgula "
                    'separa os campos; ponha entre aspas o valor que tem vírgula, como "0,5".'
                )
            self._lines[(*path, name)] = key_node.start_mark.line + 1
            if name in mapping:
                raise self.error((*path, name), f"“{name}” aparece duas vezes.")
            mapping[name] = self._plain(value_node, (*path, name))
        return mapping


def explain_validation(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in Portuguese."""
    name = error["loc"][-1] if error["loc"] else ""
    match error["type"]:
        case "missing":
            return f"Falta “{name}”."
        case "extra_forbidden":
            return f"“{name}” não é uma chave conhecida."
        case "value_error":
            return str(error["ctx"]["error"])
        case "literal_error" | "enum":
            expected = error["ctx"]["expected"].replace(" or ", " ou ").replace("'", "")
            return f"“{error['input']}” não é aceito; use {expected}."
        case "dict_type" | "model_type":
            return "Esperava um bloco de chaves e valores."
        case "list_type":
            return "Esperava uma lista: escreva entre colchetes, como [A] ou [A, B]."
        case "string_type":
            return "Esperava um texto."
        case "int_parsing":
            return f"“{error['input']}” não é um número inteiro."
        case "greater_than_equal":
            return f"O mínimo é {error['ctx']['ge']}."
        case "less_than_equal":
            return f"O máximo é {error['ctx']['le']}."
        case "too_long":
            return f"Cabem até {error['ctx']['max_length']}."
        case "too_short":
            return "Não pode ficar vazio."
    return f"“{error['input']}” não é um valor aceito aqui."
