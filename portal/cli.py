import gc
import io
import os
import re
import sys
from importlib import import_module

_CALCULATOR = {"calculate", "deadline", "check_mechanism"}
# These work on files alone, and must leave no data folder behind.
_STANDALONE = {"verify_dossier", "verify_pdf", "backup_key", "check", "help", "version"}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack accents or quotes.
    command = sys.argv[1] if sys.argv[1:] else "help"
    if command == "calculate":
        # A case is many small objects that live to the end; collecting them often finds nothing.
        gc.set_threshold(500_000)
        # Looking for plugins would read every installed package's metadata.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
        if import_module("contracts.calculate_command").main(sys.argv[2:]):
            gc.freeze()
            return
    _run_in_django(command)


def _run_in_django(command: str) -> None:
    from django.conf import settings
    from django.core.management import execute_from_command_line

    from portal.datafolder import data_folder_prepare

    if command in _CALCULATOR:
        # Loading the apps would take longer than the command itself.
        module = import_module(f"contracts.management.commands.{command}")
        settings.configure()
        module.Command().run_from_argv(sys.argv)
        return
    if command == "demo":
        os.environ["APURA_DEMO"] = "1"
        # A demonstration moves its clock and prints passwords: it never touches a real service.
        for name in ("DATABASE_URL", "REDIS_URL", "APURA_S3_BUCKET"):
            if "--use-services" not in sys.argv:
                os.environ.pop(name, None)
    if command not in _STANDALONE and not command.startswith("-"):
        data_folder_prepare()
    from django.db import DatabaseError

    try:
        execute_from_command_line(sys.argv)
    except DatabaseError as error:
        if command != "migrate" and re.search(
            "no such (table|column)|(relation|column) .* does not exist", str(error)
        ):
            raise SystemExit(
                "O banco de dados não está pronto. Rode antes: apura migrate"
            ) from None
        if re.search("connection (failed|is bad|timeout)|resolve host|unable to open", str(error)):
            raise SystemExit(
                f"O banco de dados não abriu. Confira DATABASE_URL.\n{error}"
            ) from None
        raise
