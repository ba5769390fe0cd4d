from datetime import date
from html import escape

import pytest
from lxml import etree

from payments.nfse.note import Reading
from payments.nfse.reading import MAX_XML_BYTES, NoteError, read_notes
from tests.payments.notes import abrasf, note
from tests.shared import ROOT

PUBLISHED = ROOT.parent / "shared" / "data" / "nfse"
published = pytest.mark.skipif(not PUBLISHED.exists(), reason="needs the published test notes")


@published
@pytest.mark.parametrize(
    ("name", "issuer", "charged", "withheld", "net", "added"),
    [
        ("nfse-ibscbs", "00000000000000", 1000_00, {}, 1000_00, 0),
        (
            "nfse_test_prod",
            "90449244000149",
            10000_00,
            {"ir": 150_00, "iss": 500_00, "csll": 465_00},
            8885_00,
            0,
        ),
        (
            "nfse_test_cnpj_alfanumerico",
            "B9J5LWB1000111",
            5000_00,
            {"iss": 150_00, "inss": 550_00},
            4300_00,
            0,
        ),
        (
            "nfse_test_rtc",
            "90449244000149",
            9200_00,
            {"ir": 150_00, "iss": 184_00, "csll": 50_00},
            8916_00,
            1285_49,
        ),
    ],
)
def test_published_national_notes(name, issuer, charged, withheld, net, added):
    [found] = read_notes((PUBLISHED / f"{name}.xml").read_bytes())
    assert (found.issuer, found.charged, found.withheld, found.net, found.added) == (
        issuer,
        charged,
        withheld,
        net,
        added,
    )
    assert found.figure(Reading.TOTAL) == charged + added


@published
def test_our_abrasf_note_passes_the_official_schema():
    schema = etree.XMLSchema(etree.parse(PUBLISHED / "abrasf" / "nfse.xsd"))
    schema.assertValid(etree.fromstring(abrasf(replaces="6")))


def test_abrasf_withholds_pis_and_cofins_only_where_the_net_value_says_so():
    [found], [stated] = read_notes(abrasf(replaces="006")), read_notes(abrasf(net="3147637.50"))
    assert found.withheld == {"ir": 100_50, "iss": 165_672_00, "csll": 60_00}
    assert stated.withheld["csll"] == 30_00
    assert (found.key, found.replaces, found.competence_date) == (
        "2611606-7",
        "2611606-6",
        date(2026, 1, 31),
    )


@pytest.mark.parametrize(
    "untidy",
    [
        lambda text: text.encode("utf-16"),
        lambda text: f"<Envelope><outputXML>{escape(text)}</outputXML></Envelope>".encode(),
        lambda text: b"\xef\xbb\xbf\n  " + text.encode(),
        lambda text: ('<?xml version="1.0" encoding="UTF-8"?>' + text).encode("cp1252"),
        lambda text: (
            text.replace("<", "<ns2:")
            .replace("<ns2:/", "</ns2:")
            .replace("xmlns", "xmlns:ns2")
            .encode()
        ),
        lambda text: f"<Resposta><ListaNfse>{text}</ListaNfse></Resposta>".encode(),
        lambda text: (
            text.replace("Tomador>", "TomadorServico>")
            .replace("IdentificacaoTomadorServico", "IdentificacaoTomador")
            .encode()
        ),
        lambda text: text.replace("11222333000181", " 11.222.333/0001-81\n").encode(),
    ],
)
def test_the_same_note_in_other_clothes(untidy):
    assert read_notes(untidy(abrasf().decode())) == read_notes(abrasf())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b'<!DOCTYPE a [<!ENTITY x "1">]><a>&x;</a>', "declara entidades"),
        ('<!DOCTYPE a [<!ENTITY x "1">]><a>&x;</a>'.encode("utf-16"), "declara entidades"),
        (b"<a>" + b" " * MAX_XML_BYTES + b"</a>", "passa de 2 MB"),
        (b"<a>" * 100_000 + b"</a>" * 100_000, "não é uma NFS-e"),
        (b"%PDF-1.7", "não é um XML inteiro"),
        (b"<evento><infEvento/></evento>", "é um evento"),
        (b"<DPS/>", "é a declaração"),
        (b"<l>" + abrasf() * 201 + b"</l>", "mais de 200 notas"),
        (abrasf(net="3.147.607,50"), "no campo ValorLiquidoNfse"),
        (abrasf(net="1.005"), "no campo ValorLiquidoNfse"),
        (abrasf(net="1</ValorLiquidoNfse><ValorLiquidoNfse>2"), "mais de uma vez"),
        (abrasf().replace(b"2026-01-31", b"31/01/2026"), "como a competência"),
    ],
    ids=range(12),
)
def test_what_is_no_note_is_refused_with_its_cause(content, said):
    with pytest.raises(NoteError, match=said):
        read_notes(content)


def test_no_cut_or_missing_part_crashes_the_reader(db):
    for whole in (note(added=1), abrasf()):
        for index in range(sum(1 for _ in etree.fromstring(whole).iter()) - 1):
            root = etree.fromstring(whole)
            part = list(root.iter())[index + 1]
            part.getparent().remove(part)
            try:
                [found] = read_notes(etree.tostring(root))
            except NoteError:
                continue
            assert found.service == 3_313_440_00
