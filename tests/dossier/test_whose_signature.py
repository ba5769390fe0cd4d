import pytest
from asn1crypto import core
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from configuration.services.identity import cpf_record
from configuration.services.people import member_remove
from contracts.services.contracts import party_set
from portal.copies import standing_signatures
from portal.errors import RuleError
from portal.models import AuditEntry, OutboxMessage
from portal.proof.holders import signer_in
from tests.dossier.papers import (
    CPF_ONE,
    CPF_OTHER,
    ONE,
    OTHER,
    ROOT,
    command,
    content,
    hand_in,
    rendered,
    verdict,
)
from tests.dossier.pki import COMPANY, FOOT, PERSON, Holder, icp_name
from tests.world import ADMIN, JAN, A, C, G, V, text_of


@pytest.fixture
def statement(world):
    world.set(options={"signers": [C, G]})
    return rendered(world.homologated().final.document)


def credited(document):
    return [(check.role, bool(check.holder)) for check in standing_signatures(document)]


def by_both(document):
    return OTHER.sign(ONE.sign(content(document)), FOOT[1])


@pytest.mark.parametrize("kind", [core.OctetString, core.PrintableString, core.UTF8String])
def test_the_cpf_is_read_however_the_authority_wrote_it(kind):
    def read(field, text):
        return signer_in(
            Holder(f"Nome:{CPF_ONE}", ROOT, extensions=[icp_name(field, text, kind)]).parts[0]
        )

    assert read(PERSON, f"31121970{CPF_OTHER}000").cpf == CPF_OTHER
    assert read("2.16.76.1.3.4", f"31121970{CPF_OTHER}").cpf == CPF_OTHER
    names = [f"Nome {cpf}" for cpf in ("123 456 789 09", "123456789/09", "123.456.789-09")]
    assert {signer_in(Holder(name, ROOT).parts[0]).name for name in names} == {"Nome"}
    assert (read(PERSON, "0" * 45).cpf, read(PERSON, "1").name) == ("", "Nome")


def test_one_file_signed_by_both_sides_counts_for_each(world, statement):
    cpf_record(actor=world.concessionaire, cpf=CPF_ONE)
    with pytest.raises(RuleError, match="não sabe de que parte é a de Signatário Dois"):
        hand_in(world.concessionaire, statement, by_both(statement))
    cpf_record(actor=world.grantor, cpf=CPF_OTHER)
    hand_in(world.concessionaire, statement, by_both(statement))
    assert credited(statement) == [(C, True), (G, True)]
    assert verdict(content(statement)).count("Identidade conferida pelo CPF") == 2
    world.invoice(world.instalment(JAN))


def test_an_unchecked_signature_says_so_and_is_corrected_by_the_cpf(world, statement):
    upload = SimpleUploadedFile("a.pdf", OTHER.sign(content(statement)))
    page = world.browser(C).send(statement.get_absolute_url(), pdf=upload)
    assert "Identidade não conferida" in text_of(page)
    assert credited(statement) == [(C, False)]
    cpf_record(actor=world.grantor, cpf=CPF_OTHER)
    world.sweep()
    world.sweep()
    assert credited(statement) == [(G, True)]
    assert len(world.mail(C, "Assinatura corrigida")) == 1
    assert [list(world.duties(role)) for role in (C, G)] == [["Assinar o demonstrativo"], []]


def test_taking_another_persons_cpf_is_seen_by_all_and_can_be_undone(world, statement):
    hand_in(world.grantor, statement, OTHER.sign(content(statement)))
    cpf_record(actor=world.concessionaire, cpf=CPF_OTHER)
    world.sweep()
    assert "***.654.321-**" in world.mail(G, "CPF de uma pessoa")[0].text
    assert "já está em outra conta" in text_of(world.browser(G).send("/conta/cpf/", cpf=CPF_OTHER))
    assert "já tem um CPF" in text_of(world.browser(C).post("/conta/cpf/", {"cpf": CPF_ONE}))
    assert command("reset_cpf", "987.654.321-00")[0]
    world.sweep()
    assert credited(statement) == [(G, False)]
    assert "não é um CPF válido" in text_of(
        world.browser(G).send("/conta/cpf/", cpf="987.654.321-01")
    )
    world.browser(G).send("/conta/cpf/", cpf=" 987.654.321-00")
    world.sweep()
    assert credited(statement) == [(G, True)]


def test_a_contract_may_require_the_identity(world, statement):
    world.browser(G).send(world.contract.page("options_edit"), requires_identified_signers="on")
    for holder, cause in (
        (ONE, "ninguém no contrato cadastrou"),
        (Holder("Sem", ROOT), "não traz um CPF"),
    ):
        with pytest.raises(RuleError, match=cause):
            hand_in(world.concessionaire, statement, holder.sign(content(statement)))
    cpf_record(actor=world.concessionaire, cpf=CPF_ONE)
    hand_in(world.concessionaire, statement, ONE.sign(content(statement)))


def test_another_partys_company_or_former_member_does_not_sign_for_the_uploader(world, statement):
    party_set(
        actor=world.grantor, contract=world.contract, role=G, name="x", cnpj="11.222.333/0001-81"
    )
    company = Holder("Secretaria", ROOT, extensions=[icp_name(COMPANY, "11222333000181")])
    member_remove(actor=world.users[ADMIN], membership=world.verifier.memberships.get())
    cpf_record(actor=world.verifier, cpf=CPF_ONE)
    assert len(world.mail(C, "CPF de uma pessoa")) == 1
    for holder, party in ((company, "poder concedente"), (ONE, "verificador")):
        with pytest.raises(RuleError, match=f"atua ou atuou pelo {party}"):
            hand_in(world.concessionaire, statement, holder.sign(content(statement)))
    assert hand_in(world.grantor, statement, company.sign(content(statement)))


def test_a_cpf_is_never_shown_whole_outside_its_party(world, statement):
    cpf_record(actor=world.concessionaire, cpf=CPF_ONE)
    hand_in(world.concessionaire, statement, ONE.sign(content(statement)))
    pages = [world.contract.page(name) for name in ("people", "contract_history")]

    def is_whole(text):
        return CPF_ONE in text or "123.456.789-09" in text

    for role in (C, V, G, A, ADMIN):
        addresses = pages if role == ADMIN else [*pages, statement.get_absolute_url()]
        shown = [world.browser(role).get(address).content.decode() for address in addresses]
        assert [is_whole(page) for page in shown[::2]] == [role == C] * len(shown[::2])
        assert not is_whole(shown[1])
        assert role == C or "***.456.789-**" in shown[0]
    assert not is_whole(
        verdict(content(statement))
        + text_of(Client().get("/verificar/", {"codigo": statement.code}))
    )
    assert not is_whole(str([*OutboxMessage.objects.values(), *AuditEntry.objects.values()]))
