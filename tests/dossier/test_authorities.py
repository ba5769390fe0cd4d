import base64
import io
import subprocess
import zipfile

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from django.core.management import CommandError
from django.test import Client

from portal.errors import RuleError
from portal.proof.bundles import authorities, read_bundle
from tests.dossier.papers import ROOT, command, content, hand_in, rendered
from tests.dossier.pki import Holder
from tests.shared import SHARED, needs_shared
from tests.world import ADMIN

MIDDLE = Holder("Intermediária de teste", ROOT, is_authority=True)
# As with gov.br, the signature carries this certificate alone.
CITIZEN = Holder("Signatária", MIDDLE)
CHAIN = [ROOT.certificate, MIDDLE.certificate]


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, member in members.items():
            archive.writestr(f"cadeia/{name}", member)
    return output.getvalue()


def test_every_kind_of_bundle_gives_the_same_chain(tmp_path):
    root, middle = (certificate.public_bytes(Encoding.DER) for certificate in CHAIN)
    (tmp_path / "both.pem").write_bytes(ROOT.pem + MIDDLE.pem)
    by_openssl = subprocess.run(
        ["openssl", "crl2pkcs7", "-nocrl", "-certfile", tmp_path / "both.pem", "-outform", "DER"],
        capture_output=True,
    ).stdout
    for bundle in (
        b"\xef\xbb\xbfsubject=x\r\n" + (ROOT.pem + MIDDLE.pem + ROOT.pem).replace(b"\n", b"\r\n"),
        by_openssl,
        ROOT.pem.strip() + MIDDLE.pem,
        root + middle,
        pkcs7.serialize_certificates(CHAIN, Encoding.PEM),
        zipped(raiz=root, meio=base64.encodebytes(middle)),
        zipped(p7b=by_openssl),
    ):
        (tmp_path / "pacote").write_bytes(bundle)
        found = read_bundle([tmp_path / "pacote"])
        parts = [c.dump() for c in found.roots], [c.dump() for c in found.intermediates]
        assert (*parts, found.unreadable) == ([root], [middle], [])
    for damaged in (
        b"",
        root[:-9],
        by_openssl[:200],
        ROOT.pem + MIDDLE.pem[:300],
        b"PK\3\4",
        b"\x30\x03abc",
        b"texto",
    ):
        (tmp_path / "pacote").write_bytes(damaged)
        assert read_bundle([tmp_path / "pacote"]).unreadable == ["pacote"]


def test_an_intermediate_is_no_root_and_an_unreadable_file_is_named(world, settings, tmp_path):
    document = rendered(world.issued().version.document)
    signed = CITIZEN.sign(content(document))
    folder = settings.TRUST_ROOTS = tmp_path / "raizes"
    folder.mkdir()
    (folder / "meio.p7b").write_bytes(pkcs7.serialize_certificates(CHAIN[1:], Encoding.DER))
    (folder / "outra.pem").write_bytes(Holder("Outra raiz").pem)
    (folder / "leia-me.txt").write_text("Isto não é um certificado.")
    with pytest.raises(RuleError, match=r"não leva a uma autoridade.*leia-me\.txt"):
        hand_in(world.grantor, document, signed)
    shown = world.browser(ADMIN).read("/")
    assert ("leia-me.txt" in shown, "importe a raiz: Intermediária de teste" in shown) == (
        True,
        True,
    )
    assert Client().get("/saude/").json()["warnings"] == [
        "authorities_unreadable",
        "authorities_without_root",
    ]
    (folder / "raiz.cer").write_bytes(ROOT.certificate.public_bytes(Encoding.DER))
    assert hand_in(world.grantor, document, signed) == ["Signatária"]


def test_one_command_imports_a_bundle_and_prints_its_fingerprints(world, settings, tmp_path):
    settings.TRUST_ROOTS, bundle = "", tmp_path / "cadeia.zip"
    chain = pkcs7.serialize_certificates([*CHAIN, CITIZEN.certificate], Encoding.DER)
    bundle.write_bytes(zipped(p7b=chain, nota=b"?"))
    assert "Nada foi importado" in command("import_certificates", bundle, "--dry-run")[1]
    assert authorities().certificates == []
    for _ in range(2):
        _, printed = command("import_certificates", bundle)
    assert "Raiz: Autoridade de teste" in printed
    assert "Intermediária: Intermediária de teste" in printed
    assert "fica de fora: Signatária" in printed
    assert "cadeia.zip/cadeia/nota" in printed
    assert all(certificate.fingerprint(hashes.SHA256()).hex() in printed for certificate in CHAIN)
    assert len(list((tmp_path / "authorities").iterdir())) == 2
    document = rendered(world.issued().version.document)
    assert hand_in(world.grantor, document, CITIZEN.sign(content(document))) == ["Signatária"]
    with pytest.raises(CommandError, match=r"nenhum\.p7b"):
        command("import_certificates", tmp_path / "nenhum.p7b")


@needs_shared
def test_the_real_chains_are_read_and_hinder_no_upload(world):
    assert command("import_certificates", SHARED / "data" / "icp-brasil")[1].count("Raiz: ") == 10
    found = authorities()
    assert (len(found.intermediates), found.orphans, found.unreadable) == (2, [], [])
    document = rendered(world.issued().version.document)
    assert hand_in(world.grantor, document, Holder("Alguém", ROOT).sign(content(document)))
