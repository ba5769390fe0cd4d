import argparse
import json
import os
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

import django
from django.core.management import call_command

from demo.certificate import certificate_create

GROUPS = {
    "calculator": ("vs_libreoffice", "growth_10x"),
    "records": ("records_vs_libreoffice", "records_growth_10x"),
    "portal": ("page_vs_login", "load_errors"),
}
FIGURES = (
    *GROUPS["calculator"],
    *GROUPS["records"],
    "pdf_vs_first_release",
    *GROUPS["portal"],
    "amendment_vs_libreoffice",
    "worker_peak_mb",
    "records_page_vs_login",
)


def _measures(folder: Path) -> dict[str, Callable[[], float]]:
    from bench import amendment, calculator, documents, portal, record_pages, records

    return {
        "vs_libreoffice": lambda: calculator.against_libreoffice(folder),
        "growth_10x": calculator.growth,
        "records_vs_libreoffice": lambda: records.against_libreoffice(folder),
        "records_growth_10x": lambda: records.growth(folder),
        "pdf_vs_first_release": lambda: documents.against_first_release(folder),
        "page_vs_login": portal.pages_against_login,
        "load_errors": portal.load_errors,
        "amendment_vs_libreoffice": lambda: amendment.against_libreoffice(folder),
        "worker_peak_mb": documents.worker_peak,
        "records_page_vs_login": record_pages.against_login,
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--json", action="store_true", help="end with the figures as JSON")
    parser.add_argument(
        "--only", choices=[*FIGURES, *GROUPS], action="append", help="may be repeated"
    )
    options = parser.parse_args()
    wanted = {f for name in options.only or FIGURES for f in GROUPS.get(name, (name,))}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        certificate_create(folder / "certificate.p12")
        os.environ |= {
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "APURA_DATA_DIR": name,
            "APURA_BASE_URL": "http://127.0.0.1",
            "APURA_SECRET_KEY": secrets.token_hex(32),
            "APURA_SIGNING_CERTIFICATE": str(folder / "certificate.p12"),
            "EMAIL_URL": "dummymail://",
        }
        django.setup()
        if wanted - {*GROUPS["calculator"], *GROUPS["records"]}:
            call_command("migrate", verbosity=0)
        measures = _measures(folder)
        figures = {figure: measures[figure]() for figure in FIGURES if figure in wanted}
    rounded = {key: round(value, 2) for key, value in figures.items()}
    print(
        json.dumps(rounded)
        if options.json
        else "\n".join(f"{key}: {value}" for key, value in rounded.items())
    )


main()
