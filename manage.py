#!/usr/bin/env python3
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    environment = Path(__file__).resolve().parent / ".venv"
    # `python manage.py` should work without activating the environment that scripts/setup made.
    if sys.prefix == sys.base_prefix and (python := environment / "bin" / "python").exists():
        os.execv(python, [str(python), *sys.argv])

    from portal.cli import main

    main()
