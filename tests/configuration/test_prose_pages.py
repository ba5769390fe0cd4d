"""The mechanism's page in plain words, and the sentences that an amendment carries."""

import pytest
from django.template.loader import render_to_string

from configuration.changes import Change
from configuration.forms.mechanism import MAX_LISTED_CHANGES, ONLY_LAYOUT, MechanismForm
from contracts.basis import Basis
from contracts.engine.loader import built_in_names, find_mechanism
from contracts.engine.prose import describe
from contracts.models import Fact
from contracts.services.facts import mechanism_store
from tests.configuration.test_amendments import confirm
from tests.world import FEB, JAN, MAR, C, G, text_of

SOURCE = find_mechanism("recife-terminais").source
SHARED = SOURCE.replace("formula: 30% * MAXIMO", "formula: 25% * MAXIMO")
SENTENCE = "o cálculo muda de «30% × (o maior entre"


def propose(world, source):
    visitor = world.browser(G)
    page = world.contract.page("mechanism_edit")
    return visitor, visitor.send(page, source=source, effective_from="01/2026")


def put(world, source, month):
    """Gives the address at which the version is read."""
    sha256 = mechanism_store(source).sha256
    world.amend(Fact(kind=Fact.Kind.MECHANISM, key="", value=sha256), effective_from=month)
    return f"{world.contract.page('mechanism')}?versao={sha256}"


@pytest.mark.parametrize("name", built_in_names())
def test_the_sections_need_nothing_but_the_prose(name):
    prose = describe(find_mechanism(name))
    html = render_to_string("configuration/prose.html", {"prose": prose})
    for section in prose:
        assert f'href="#mecanismo-{section.key}"' in html
        assert html.count(f'id="mecanismo-{section.key}"') == 1


def test_another_party_reads_the_mechanism_under_the_contracts_readings(world):
    visitor, address = world.browser(C), world.contract.page("mechanism")
    page = visitor.read(address)
    assert (
        "Cláusulas 4.3 e 5.3 É o último dia do período. CORTE = ULTIMO_DIA()" in page
        and "O que esta versão mudou" not in page
    )
    reading = Fact(kind=Fact.Kind.READING, key="vigencia-do-aceite", value="mes-seguinte")
    world.amend(reading, effective_from=JAN)
    page = visitor.read(address)
    assert "é a véspera do período. CORTE = PRIMEIRO_DIA() - 1" in page
    assert "CORTE = ULTIMO_DIA()" not in page


def test_each_version_is_read_with_what_it_changed_from_the_one_it_replaced(world):
    visitor, address = world.browser(C), world.contract.page("mechanism")
    first = f"{address}?versao={Basis(world.contract).mechanism_hash(JAN)}"
    later = put(world, SHARED, MAR)
    backdated = put(world, SOURCE.replace("atraso: 2%", "atraso: 3%"), FEB)
    assert later in visitor.get(address).content.decode()
    assert "O que esta versão mudou" not in visitor.read(first)
    page = visitor.read(later)
    assert SENTENCE in page
    assert "Esta não é a versão em vigor" in page
    page = visitor.read(backdated)
    assert ("a multa por atraso muda de 2% para 3%" in page, "«25%" in page) == (True, False)
    put(world, SOURCE, MAR)
    assert "o cálculo muda de «25% ×" in visitor.read(first)


def test_a_version_that_is_not_the_contracts_is_not_found(world):
    visitor, address = world.browser(C), world.contract.page("mechanism")
    for wanted in (mechanism_store(SHARED).sha256, "outra"):
        assert visitor.get(f"{address}?versao={wanted}").status_code == 404


def test_the_confirmation_the_record_and_the_mail_say_the_change(world):
    visitor, preview = propose(world, SHARED)
    for page in (text_of(preview), text_of(confirm(visitor, preview))):
        assert 0 < page.find(SENTENCE) < page.find("de “formula: 30%")
    assert SENTENCE in " ".join(world.mail(C)[-1].text.split())


def test_a_long_list_is_capped_and_the_versions_page_has_it_all(world):
    visitor, preview = propose(
        world,
        SHARED.replace("    rotulo: ", "    rotulo: Novo "),
    )
    confirm(visitor, preview)
    _, first, *others, last = world.contract.amendments.get().changes
    assert SENTENCE in first
    assert len(others) == MAX_LISTED_CHANGES - 1
    said = visitor.get(world.contract.page("mechanism")).context["amended"][0].changes
    assert last.startswith(f"Há mais {len(said) - MAX_LISTED_CHANGES} mudanças.")
    assert "Cadastro › Mecanismo" in last


def test_the_files_lines_stand_alone_for_a_comment_and_are_left_out_of_a_set_up(world):
    page = text_of(propose(world, f"# Revisto\n{SOURCE}")[1])
    assert f"{ONLY_LAYOUT} Linha 1, nova: “# Revisto”" in page
    world.contract.is_active = False
    change = Change(0)
    MechanismForm(basis=Basis(world.contract)).fill(change, {"source": SHARED})
    assert [SENTENCE in line for line in change.lines] == [False, True]


def test_what_a_party_wrote_stays_text(world):
    marked = (
        SOURCE.replace("rotulo: ", "rotulo: <i>").replace('<i>"', '"<i>').replace("Xambá", "<i>")
    )
    visitor, preview = propose(world, marked.replace("clausula: ", "clausula: <i>"))
    pages = preview, confirm(visitor, preview), visitor.get(world.contract.page("mechanism"))
    for page in pages:
        assert (b"<i>" in page.content, b"&lt;i&gt;" in page.content) == (False, True)
