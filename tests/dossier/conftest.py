import subprocess
from pathlib import Path

import pytest

from tests.dossier.papers import ROOT

JARS = "pdfbox2 fontbox2 commons-logging itext5 bcprov bcpkix bcutil".split()


@pytest.fixture(autouse=True)
def trusted(settings, tmp_path):
    """Each test has its own files, since some damage them and `verify_audit` reads them all."""
    (tmp_path / "raiz.pem").write_bytes(ROOT.pem)
    settings.TRUST_ROOTS = str(tmp_path / "raiz.pem")
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"


@pytest.fixture(scope="session")
def java_sign(tmp_path_factory):
    """Signs with PDFBox 2 or iText 5."""
    folder = tmp_path_factory.mktemp("java")
    path = ":".join(f"/usr/share/java/{jar}.jar" for jar in JARS)
    # Given a source file, Java compiles it first. A short run is not worth its optimiser.
    command = [
        "java",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        path,
        Path(__file__).with_name("Sign.java"),
    ]

    def sign(tool, holder, pdf, box=(), digest="SHA256"):
        source, result = folder / "in.pdf", folder / "out.pdf"
        source.write_bytes(pdf)
        key = holder.save(folder / "key.p12", b"senha")
        print(tool, key, source, result, digest, *box, sep="\t", file=java.stdin, flush=True)
        assert java.stdout.readline() == "signed\n"
        return result.read_bytes()

    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as java:
        yield sign
