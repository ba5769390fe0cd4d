import subprocess
import sys

import pytest

from tests.engine.fuzz import TARGETS
from tests.shared import ROOT


@pytest.mark.parametrize("target", TARGETS)
def test_a_parser_refuses_clearly_and_never_crashes(target):
    result = subprocess.run(
        [sys.executable, "-m", "tests.engine.fuzz", target],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr[-3000:]
    refused, rounds = map(int, result.stdout.split())
    assert 0 < refused < rounds, "the mutations must reach both outcomes"
