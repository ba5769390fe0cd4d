from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.test import Client
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import DocumentSecurityStore

from portal import clock as portal_clock
from portal.alerts import alerts_mail_due
from portal.models import Preservation, StoredFile
from portal.preservation import timestamp_renew_next, timestamps_nudge
from tests.dossier.papers import (
    ROOT,
    command,
    content,
    dossier_of,
    hand_in,
    issued_by_version_1,
    render_all,
    rendered,
    verdict,
)
from tests.dossier.pki import Holder, now, revocation_at, serving, timestamp_authority
from tests.world import ADMIN, FEB, A, text_of

YEAR = 365


@pytest.fixture
def wait(clock):
    """Moves real time, which certificates live in, and the portal's clock with it."""
    with time_machine.travel(now()) as traveller:

        def wait(days):
            traveller.shift(timedelta(days=days))
            portal_clock._stopped[:] = [now()]

        yield wait


def renew():
    timestamps_nudge()
    while timestamp_renew_next():
        pass


def offline(pdf, folder, *options):
    (folder / "a.pdf").write_bytes(pdf)
    return command("verify_pdf", folder / "a.pdf", *options)


def test_a_document_verifies_offline_thirty_years_after_its_certificates_expired(
    world, settings, tmp_path, wait
):
    root, revoked = tmp_path / "raiz.pem", []
    with serving("application/pkix-crl", lambda _: ROOT.revocation_list(*revoked)) as url:
        listed = [revocation_at(url)]
        first = Holder("Portal, primeiro", ROOT, days=YEAR, extensions=listed)
        party = Holder("Signatário", ROOT, days=YEAR, extensions=listed)
        settings.SIGNING_CERTIFICATE = first.save(tmp_path / "1.p12")
        issued = f"{now():%d/%m/%Y}"
        with timestamp_authority(ROOT, 6 * YEAR, listed) as settings.TIMESTAMP_URL:
            document = rendered(world.issued().version.document)
            hand_in(world.grantor, document, party.sign(content(document)))
            renew()
            early_dossier = dossier_of(world, tmp_path).rename(tmp_path / "antigo.zip")
        unrenewed = content(document)
        data = DocumentSecurityStore.read_dss(PdfFileReader(BytesIO(unrenewed)))
        assert (len(data.certs), bool(data.crls)) == (4, True)
        wait(2 * YEAR)
        printed = command("verify_dossier", early_dossier, "--certificate", root)[1]
        assert "O dossiê confere" in printed
        assert "carimbo do tempo de confiança: 2 assinaturas" in printed, printed
        wait(3 * YEAR + 200)
        for _ in range(5):
            with timestamp_authority(ROOT, 6 * YEAR, listed) as settings.TIMESTAMP_URL:
                renew()
            assert Preservation.objects.get().expires_at > now() + timedelta(5 * YEAR)
            wait(5 * YEAR + 200)
    settings.TIMESTAMP_URL = ""

    passed, printed = offline(content(document), tmp_path, "--certificate", root)
    assert (passed, printed.count(f"já existia em {issued}")) == (True, 2), printed
    assert "Signatário, com certificado de uma autoridade de confiança" in printed
    passed, printed = offline(unrenewed, tmp_path, "--certificate", root)
    assert (passed, "nenhum carimbo do tempo de confiança" in printed) == (False, True)
    last = Holder("Portal, último", ROOT)
    settings.SIGNING_CERTIFICATE = last.save(tmp_path / "2.p12")
    (tmp_path / "ultimo.pem").write_bytes(last.pem)
    assert "Documento autêntico Código" in verdict(content(document))
    for expected in (root, tmp_path / "ultimo.pem"):
        assert command("verify_dossier", dossier_of(world, tmp_path), "--certificate", expected)[0]
    assert command("verify_audit")[0]


def test_the_new_certificate_answers_for_the_old_and_no_other_does(world, settings, tmp_path):
    world.issued()
    render_all()
    for name in ("novo", "alheio"):
        (holder := Holder(name)).save(tmp_path / f"{name}.p12")
        (tmp_path / f"{name}.pem").write_bytes(holder.pem)
    settings.SIGNING_CERTIFICATE = str(tmp_path / "novo.p12")
    world.issued(FEB)
    render_all()
    check = ("verify_dossier", dossier_of(world, tmp_path), "--certificate")
    assert [command(*check, tmp_path / f"{name}.pem")[0] for name in ("novo", "alheio")] == [
        True,
        False,
    ]
    assert not command(*check, tmp_path / "novo.pem", "--receipt", f"1-{'0' * 64}")[0]


def test_a_certificate_revoked_before_it_signed_is_told_offline(world, settings, tmp_path):
    revoked = []
    with serving("application/pkix-crl", lambda _: ROOT.revocation_list(*revoked)) as url:
        revoked.append(Holder("Portal", ROOT, extensions=[revocation_at(url)]))
        settings.SIGNING_CERTIFICATE = revoked[0].save(tmp_path / "1.p12")
        with timestamp_authority(ROOT) as settings.TIMESTAMP_URL:
            document = rendered(world.issued().version.document)
    passed, printed = offline(content(document), tmp_path, "--certificate", tmp_path / "raiz.pem")
    assert (passed, "já estava revogado" in printed) == (False, True)


def test_old_documents_are_timestamped_and_a_failed_renewal_is_told(
    world, settings, tmp_path, wait
):
    document = issued_by_version_1(world)
    downloaded = content(document)
    renew()
    assert not Preservation.objects.exists()
    with timestamp_authority(
        Holder("Raiz que o portal não conhece", days=999), 200
    ) as settings.TIMESTAMP_URL:
        renew()
        assert len(content(document)) > len(downloaded)
        hand_in(world.grantor, document, Holder("Quem baixou antes", ROOT).sign(downloaded, None))
        renew()
        assert "Assinado por Quem baixou antes" in verdict(content(document))
        wait(30)
        files = StoredFile.objects.count()
        renew()
        assert StoredFile.objects.count() == files, "the same certificate would add no time"
    assert Client().get("/saude/").json()["warnings"] == []
    wait(120)
    renew()
    assert Preservation.objects.get().last_error
    assert Client().get("/saude/").json()["warnings"] == ["timestamps_expiring"]
    page = world.browser(A).get(world.contract.page("dossier"), {"de": ""})
    assert "carimbo do tempo não respondeu" in text_of(page)


def test_the_administrator_is_warned_sixty_days_before_the_certificate_ends(
    world, settings, tmp_path, wait
):
    settings.SIGNING_CERTIFICATE = Holder("Portal", days=61).save(tmp_path / "1.p12")
    seen = []
    for days in (0, 2, 1, 30, 30):
        wait(days)
        alerts_mail_due()
        shown = "O certificado de assinatura venc" in world.browser(ADMIN).read("/")
        seen.append((*Client().get("/saude/").json()["warnings"], shown, len(world.mail(ADMIN))))
    soon, over = "certificate_expiring", "certificate_expired"
    assert seen == [(False, 0), (soon, True, 1), (soon, True, 1), (soon, True, 2), (over, True, 3)]
    assert "O certificado de assinatura" not in world.browser(A).read("/")
