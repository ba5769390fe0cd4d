import argparse
import json
import os
import secrets
import tempfile
from pathlib import Path

import django

from demo.certificate import certificate_create


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--json", action="store_true", help="end with the four figures as JSON")
    parser.add_argument("--only", choices=["calculator", "portal"])
    options = parser.parse_args()
    figures: dict[str, float] = {}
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
        from bench import calculator, portal

        if options.only != "portal":
            figures |= {
                "vs_libreoffice": calculator.against_libreoffice(folder),
                "growth_10x": calculator.growth(),
            }
        if options.only != "calculator":
            figures |= portal.measure()
    rounded = {key: round(value, 2) for key, value in figures.items()}
    print(
        json.dumps(rounded)
        if options.json
        else "\n".join(f"{key}: {value}" for key, value in rounded.items())
    )


main()
