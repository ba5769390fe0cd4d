import asyncio
import io
import json
import os
import subprocess
import sys
import zipfile
from hashlib import sha256

from django.core.files.uploadedfile import SimpleUploadedFile

from dossier.verification import Verification
from portal.documents import document_render_next
from portal.signing import load_signer
from tests.dossier.pki import Holder, with_page_replaced
from tests.shared import ROOT
from tests.world import FEB, MAR, A, C, G, text_of


def download(world, role=A, first="", last=""):
    response = world.browser(role).get(world.contract.page("dossier"), {"de": first, "ate": last})
    with zipfile.ZipFile(io.BytesIO(b"".join(response.streaming_content))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(files, path):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def resigned(files, signer):
    """What someone who holds a key could do: make the manifest agree with the forged files."""
    manifest = json.loads(files["manifesto.json"])
    manifest["files"] = {name: sha256(files[name]).hexdigest() for name in manifest["files"]}
    content = json.dumps(manifest).encode()
    return files | {
        "manifesto.json": content,
        "manifesto.p7s": asyncio.run(signer.async_sign_general_data(content, "sha256")).dump(),
    }


def test_the_audit_file_verifies_alone_and_catches_every_change(world, tmp_path):
    world.decided(G, world.paid(), {"value:RL_EA@2026-01": "10,00"})
    world.homologated(FEB)
    world.go_past(MAR)
    world.browser(C).send(
        world.report(MAR).page("report_edit"), files=SimpleUploadedFile("SEGREDO.txt", b"SEGREDO")
    )
    assert "Ainda falta gerar 5 documentos" in text_of(
        world.browser(A).get(world.contract.page("dossier"), {"de": ""})
    )
    while document_render_next():
        pass
    files = download(world)
    assert {name.partition("/")[0] for name in files} == {
        *("documentos", "casos", "anexos", "mecanismos", "certificados", "indice.html"),
        *(
            "cadastro.json",
            "conta-corrente.json",
            "auditoria.json",
            "manifesto.json",
            "manifesto.p7s",
        ),
    }
    assert not any(
        b"SEGREDO" in content or b"Rascunho salvo" in content
        for content in download(world, C).values()
    )
    assert (
        sum(
            name.startswith("documentos")
            for name in download(world, first="02/2026", last="02/2026")
        )
        == 2
    )

    environment = {"PATH": os.environ["PATH"], "DATABASE_URL": "postgres://nobody@127.0.0.1:1/none"}
    command = [
        sys.executable,
        ROOT / "manage.py",
        "verify_dossier",
        packed(files, tmp_path / "a.zip"),
    ]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert (result.returncode, "4 cálculos refeitos" in result.stdout) == (0, True), result.stderr

    def problems(forged, expected=()):
        return " ".join(Verification(packed(forged, tmp_path / "b.zip"), list(expected)).problems)

    def changed(name, old, new):
        assert old in files[name]
        return files | {name: files[name].replace(old, new)}

    pdf, case, evidence = (
        next(name for name in files if name.startswith(folder))
        for folder in ("documentos", "casos", "anexos")
    )
    ours = load_signer()
    amount = changed("conta-corrente.json", b"331344000", b"331344001")
    assert problems(files, [ours.signing_cert]) == ""
    assert f"{evidence}: o conteúdo foi alterado" in problems(
        changed(evidence, b"Arquivo", b"arquivo")
    )
    assert f"{pdf}: falta no dossiê" in problems(
        {name: content for name, content in files.items() if name != pdf}
    )
    assert "não consta do manifesto" in problems(files | {"extra.txt": b"x"})
    assert "o manifesto foi alterado" in problems(
        changed("manifesto.json", b"331344000", b"331344001")
    )
    assert "conta-corrente.json: o conteúdo foi alterado" in problems(amount)
    assert "diz R$ 3.313.440,01" in problems(resigned(amount, ours))
    assert "difere do que está dentro do PDF" in problems(
        resigned(changed(case, b"35000000.00", b"36000000.00"), ours)
    )
    assert "o PDF foi alterado" in problems(
        resigned(files | {pdf: with_page_replaced(files[pdf])}, ours)
    )
    assert "auditoria.json: o registro" in problems(
        resigned(changed("auditoria.json", b"homologada", b"rejeitada"), ours)
    )
    assert "não é um dos certificados esperados" in problems(
        resigned(files, Holder("Falsário").signer), [ours.signing_cert]
    )
    (tmp_path / "c.zip").write_bytes(b"nada")
    assert (
        subprocess.run(
            [*command[:-1], tmp_path / "c.zip"], capture_output=True, env=environment
        ).returncode
        == 1
    )
