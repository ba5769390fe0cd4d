"""Nothing private reaches the public, directly or not."""

import pytest
from cryptography import x509
from django.test import Client

from contracts.models import Contract, Fact, Organisation
from measurements.services.drafts import draft_save
from portal.errors import RuleError
from portal.files import file_bytes
from portal.models import User
from tests.dossier.papers import CPF_ONE, ONE, ROOT, content, hand_in, rendered
from tests.dossier.pki import Holder
from tests.records.lighting import Lighting
from tests.transparency.visiting import (
    address,
    all_text,
    body,
    check_against_the_ledger,
    crawl,
    publish,
    refusals,
    release,
)
from tests.world import APR, FEB, JAN, MAR, C, G, month
from transparency import screening
from transparency.personal import has_cpf, has_email, redacted

ITEM = "value:DESCONTO[ti-barro]@2026-01"


def test_a_crawl_of_all_that_is_public_finds_no_planted_secret(world, settings, tmp_path):
    (tmp_path / "raiz.pem").write_bytes(ROOT.pem)
    settings.TRUST_ROOTS = str(tmp_path / "raiz.pem")
    january = world.homologated(JAN)
    world.invoice(january)
    world.credit(january, 5_000_000_00, irregular_reason="SEGREDO do crédito")
    signed = rendered(january.final.document)
    hand_in(world.grantor, signed, ONE.sign(content(signed)))
    dispute = world.contest(G, january, {ITEM: "10%"}, "SEGREDO da contestação")
    world.answer(dispute)
    world.decide(dispute)
    User.objects.filter(pk=world.concessionaire.pk).update(name="segredo@orgao.test")
    world.concessionaire.refresh_from_db()
    february = world.paid(FEB)
    world.submitted(MAR, {"DESCONTO[ti-barro]": "7,77%"})
    world.go_past(APR)
    world.file(C, "SEGREDO-evidencia", world.report(APR).subject)
    draft_save(actor=world.concessionaire, report=world.report(APR), typed={}, notes="SEGREDO")
    Contract.objects.update(name="Terminais segredo@orgao.test")
    Organisation.objects.filter(name__startswith="Verif").update(name=f"Fulano ME {CPF_ONE}")
    publish(world)
    release(world, january.final)
    with pytest.raises(RuleError, match=r"(?s)e-mail nas páginas.*caso\.json.*contestação nº 1"):
        release(world, february.final)
    found = crawl()
    assert len(found) == 8
    secrets = "segredo", CPF_ONE, "teste.test", "7,77", "contestação nº", "f-0001", "aviso fict"
    for url, each in found.items():
        text = all_text(each).lower()
        assert [secret for secret in secrets if secret in text] == [], url
        assert url.endswith(".pdf") or "contesta" not in text, url
    pdf = found[address(world, "demonstrativo-1.pdf")]
    assert pdf == file_bytes(signed.file) and "Conta do verificador" in all_text(pdf)
    assert CPF_ONE in all_text(content(signed))
    check_against_the_ledger(world)


def test_opening_and_deciding_a_dispute_change_no_public_byte(world):
    release(world, world.paid(JAN).final)
    report = world.issued(FEB)
    publish(world)
    before = crawl()
    world.clock.skip(1)
    world.contest(G, report, {"value:DESCONTO[ti-barro]@2026-02": "10%"})
    world.decided(G, world.instalment(JAN), {ITEM: "10%"})
    world.lump_sum(-1_000_00)
    assert crawl() == before


def test_a_part_withheld_for_a_dispute_cannot_be_worked_out(world):
    world.set(options={"provisional": "incontroversa"})
    world.contest(G, world.issued(JAN), {ITEM: "10%"})
    world.invoice(world.instalment(JAN))
    statement = world.instalment(JAN).provisional
    assert statement.total_centavos - statement.base_centavos == 148_512_00
    publish(world)
    [row] = check_against_the_ledger(world)
    assert row["valor_cheio"] == row["devido"] == "3164928,00"
    text = " ".join(map(all_text, crawl().values())).replace(".", "")
    assert "3313440" not in text and "148512" not in text


def test_a_statement_that_quotes_a_dispute_waits_for_its_end(world):
    dispute = world.decided(G, world.paid(JAN), {ITEM: "10%"})
    statement = world.homologated(FEB).final
    assert "contestação nº 1, que ainda não se encerrou" in refusals(world, statement)
    for route in ("publication", "publication_preview"):
        assert "não se encerrou" in world.browser(C).read(world.contract.page(route))
    world.win_back(dispute)
    release(world, statement)


@pytest.mark.parametrize(
    ("source", "refusal"),
    [
        ("Ofício de 123.456.789-09", "um CPF"),
        ("Enquanto durar a averiguação", "contestação nº 1"),
    ],
)
def test_what_a_user_typed_as_a_source_is_screened(world, source, refusal):
    world.contest(G, world.paid(JAN), {ITEM: "10%"})
    fact = Fact(kind=Fact.Kind.PARAMETER, key="CPMAX_TI", value="36000000.00", source=source)
    world.amend(fact, effective_from=FEB)
    assert refusal in refusals(world, world.homologated(FEB).final)


def test_an_open_dispute_that_the_pdf_does_not_mention_does_not_hold_it(world):
    world.contest(G, world.paid(JAN), {ITEM: "10%"})
    assert refusals(world, world.homologated(FEB).final) == ""


def test_a_statement_with_records_is_refused_and_its_indicators_are_public(db, clock):
    world = Lighting.start(clock)
    statement = world.homologated(month("2026-04")).final
    assert refusals(world, statement) == screening.RECORDS
    publish(world)
    check_against_the_ledger(world)
    assert "pelo menos 1" in all_text(body(Client().get(address(world))))


@pytest.mark.parametrize(
    ("more", "what"),
    [
        ({"cpf": CPF_ONE}, "um CPF"),
        (
            {"extensions": [x509.SubjectAlternativeName([x509.RFC822Name("a@orgao.test")])]},
            "um endereço de e-mail",
        ),
    ],
)
def test_the_portals_own_certificate_is_screened(world, settings, tmp_path, more, what):
    settings.SIGNING_CERTIFICATE = Holder("Portal", ROOT, **more).save(tmp_path / "portal.p12")
    assert refusals(world, world.homologated().final) == f"Há {what} no certificado da assinatura."


def test_a_pdf_that_cannot_be_read_is_refused(world, monkeypatch):
    monkeypatch.setattr(screening, "contents_of", lambda pdf: 1 / 0)
    assert "não conseguiu ler" in refusals(world, world.homologated().final)


@pytest.mark.parametrize(
    "text",
    [
        "Ana:12345678909",
        "123.456.789-00",
        "123 456 789 09.",
        "123456789-09",
        "CPF nº 12345678900",
        "1/2026, de josé.silva@saúde.pe.gov.br",
    ],
)
def test_personal_data_is_found_however_it_is_written(text):
    assert (has_cpf(text) or has_email(text)) and "[omitido]" in redacted(text)


@pytest.mark.parametrize(
    "text",
    ["0.12345678909", "R$ 123.456.789,09", "11.222.333/0001-81", "M@2026-01", "12345678900"],
)
def test_amounts_and_keys_are_not_taken_for_it(text):
    assert not (has_cpf(text) or has_email(text)) and redacted(text) == text
