"""Where settings come from: the environment, and then the installation's own file."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

FILE_NAME = "env"
_LINE = re.compile(r"""(?:export\s+)?(\w+)\s*=\s*(?:'(.*)'|"(.*)"|(.*))""")


class Environment(environ.Env):  # type: ignore[misc]
    """Takes values as typed: django-environ reads `$x` as the name of another variable."""

    def get_value(self, var: str, cast: Any = None, default: Any = None, **options: Any) -> Any:
        if not (value := os.environ.get(var)):
            return default
        try:
            return self.parse_value(value, cast)
        except ValueError:
            raise SystemExit(f"{var}: “{value}” não é um número inteiro.") from None

    def service(
        self, var: str, parse: Callable[[str], Any], example: str, default: str = ""
    ) -> Any:
        """The message leaves the value out, since it holds a password."""
        value = self.str(var, default)
        try:
            parsed = parse(value) if "://" in value else None
        except (ValueError, ImproperlyConfigured):
            parsed = None
        if not parsed:
            raise SystemExit(
                f"{var}: o endereço deve ter a forma {example}. "
                "Na senha, escreva / ? # @ % como %2F %3F %23 %40 %25."
            )
        return parsed


def data_folder(code: Path, *, is_demo: bool) -> Path:
    """A clone that `init` prepared is found from any folder that has no data of its own."""
    if chosen := os.environ.get("APURA_DATA_DIR"):
        return Path(chosen).resolve()
    if is_demo:
        return Path("var/demo").resolve()
    here, in_clone = Path("var/data").resolve(), code / "var/data"
    return in_clone if os.path.exists(in_clone / FILE_NAME) and not any(here.glob("*")) else here


def file_load(code: Path) -> Path:
    """Fills in what the environment leaves empty, for boto3 and child processes too."""
    named = os.environ.get("APURA_ENV_FILE")
    path = Path(named).resolve() if named else data_folder(code, is_demo=False) / FILE_NAME
    # Whoever cannot enter the data folder may still run the commands that need none.
    if os.path.isfile(path):
        for name, value in _file_read(path).items():
            os.environ[name] = os.environ.get(name) or value
    return path


def _file_read(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8-sig").split("\n")
    except OSError:
        raise SystemExit(f"Este usuário não pode ler a configuração em {path}.") from None
    except UnicodeDecodeError:
        raise SystemExit(f"Grave {path} em UTF-8.") from None
    values = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        if not (match := _LINE.fullmatch(line)):
            raise SystemExit(f"{path}, linha {number}: escreva NOME=valor.")
        values[match[1]] = match[2] or match[3] or match[4] or ""
    return values


def file_append(path: Path, values: dict[str, str]) -> None:
    """A later line wins, so this also fills in a name that the file leaves empty."""
    path.touch(mode=0o600)
    with path.open("a", encoding="utf-8") as file:
        file.write("".join(f"\n{name}='{value}'" for name, value in values.items()) + "\n")
        file.flush()
        os.fsync(file.fileno())
