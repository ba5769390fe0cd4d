"""Reads the national NFS-e and ABRASF 2.x.

Elements are found by their local names. Cities change namespaces and order, and notes that fail
the schema are common, so validity is no gate.
"""

import re
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from payments.nfse.note import Note, Tax
from portal.errors import MAX_CENTAVOS
from portal.text import decode, one_line

MAX_XML_BYTES = 2 * 2**20
MAX_NOTES = 200
_NOT_NOTES = {
    "DPS": "é a declaração (DPS), e não a nota que ela gerou",
    "Rps": "é o recibo provisório (RPS), e não a nota que ele gerou",
    "infEvento": "é um evento, como um cancelamento, e não uma nota",
    "infNFe": "é uma nota de mercadorias (NF-e), e não de serviço",
    "InfNfse": "está em um leiaute municipal que o portal não lê",
}


class NoteError(ValueError):
    """Its message follows the file's name."""


class _Part:
    def __init__(self, element: Element) -> None:
        self._element = element

    def find(self, *paths: str) -> "_Part | None":
        """By the first of these paths that leads somewhere."""
        for path in paths:
            found = self._element.findall(re.sub(r"\w+", r"{*}\g<0>", path))
            if len(found) > 1 and not len(found[0]):
                raise NoteError(f"traz o campo {path.rpartition('/')[2]} mais de uma vez")
            if found:
                return _Part(found[0])
        return None

    def text(self, *paths: str) -> str:
        found = self.find(*paths)
        return one_line("".join(found._element.itertext())) if found else ""

    def required(self, what: str, *paths: str) -> str:
        if not (text := self.text(*paths)):
            raise NoteError(f"não traz {what} (campo {paths[0].rpartition('/')[2]})")
        return text

    def centavos(self, *paths: str) -> int:
        text = self.text(*paths) or "0"
        is_amount = re.fullmatch(r"[0-9]{1,15}([.,][0-9]{1,2}0{0,8})?", text)
        if not is_amount or (found := int(Decimal(text.replace(",", ".")) * 100)) > MAX_CENTAVOS:
            field = paths[0].rpartition("/")[2]
            raise NoteError(
                f"tem “{text[:30]}” no campo {field}, que deveria ser um valor em reais"
            )
        return found

    def day(self, what: str, *paths: str) -> date:
        text = self.required(what, *paths)
        try:
            return date.fromisoformat(f"{text}-01" if len(text) == 7 else text[:10])
        except ValueError:
            raise NoteError(f"tem “{text[:30]}” como {what}, que deveria ser uma data") from None

    def cnpj(self, *paths: str) -> str:
        return re.sub(r"[^0-9A-Z]", "", self.text(*paths).upper())[:20]

    def number(self, *paths: str) -> str:
        text = self.required("o número", *paths)
        if not re.fullmatch(r"[0-9]{1,20}", text):
            raise NoteError(f"tem “{text[:30]}” como número, que deveria ter só algarismos")
        return str(int(text))


def looks_like_xml(content: bytes) -> bool:
    return decode(content[:400]).lstrip().startswith(("<?xml", "<NFSe", "<CompNfse", "<Nfse"))


def read_notes(content: bytes) -> list[Note]:
    """One file may hold several, as a city's answer to a query does."""
    root = _parsed(content)
    # A city's web service answers with the XML as one element's text.
    texts = (element.text or "" for element in root.iter())
    if inner := next((text for text in texts if text.lstrip()[:1] == "<" and "Nfse" in text), ""):
        root = _parsed(inner.encode())
    notes = []
    for element in root.iter():
        for child in element:
            name = child.tag.rpartition("}")[2]
            if name == "infNFSe":
                notes.append(_national(_Part(child), child.get("Id", "")))
            elif name == "Nfse" and _Part(child).find("InfNfse/DeclaracaoPrestacaoServico"):
                notes.append(_abrasf(_Part(child), _Part(element)))
        if len(notes) > MAX_NOTES:
            raise NoteError(f"traz mais de {MAX_NOTES} notas")
    if not notes:
        names = {element.tag.rpartition("}")[2] for element in root.iter()}
        causes = [cause for name, cause in _NOT_NOTES.items() if name in names]
        raise NoteError(
            causes[-1] if causes else "não é uma NFS-e no padrão nacional nem no ABRASF 2"
        )
    return notes


def _parsed(content: bytes) -> Element:
    if len(content) > MAX_XML_BYTES:
        raise NoteError(f"passa de {MAX_XML_BYTES // 2**20} MB, e nenhuma nota tem esse tamanho")
    # Many files declare one encoding and use another.
    text = re.sub(r"^<\?xml[^>]*\?>", "", decode(content).lstrip())
    try:
        found: Element = ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise NoteError("declara entidades ou um DTD, que uma nota não tem") from None
    except ParseError as error:
        raise NoteError(f"não é um XML inteiro: há um erro na linha {error.position[0]}") from None
    holder = Element("file")
    holder.append(found)
    return holder


def _withheld(taxes: dict[Tax, int], pis_and_cofins: int, to_explain: int) -> dict[Tax, int]:
    """PIS and Cofins are withheld in some notes and merely stated in others. The net value tells."""
    if sum(taxes.values()) + pis_and_cofins == to_explain:
        taxes[Tax.CONTRIBUTIONS] += pis_and_cofins
    return {tax: centavos for tax, centavos in taxes.items() if centavos}


def _reform_taxes(note: _Part, net: int) -> tuple[int, int]:
    stated = note.centavos(".//totCIBS/gIBS/vIBSTot") + note.centavos(".//totCIBS/gCBS/vCBS")
    has_total = note.text(".//totCIBS/vTotNF")
    return stated, note.centavos(".//totCIBS/vTotNF") - net if has_total else 0


def _national(note: _Part, identifier: str) -> Note:
    declared = note.find("DPS/infDPS")
    if declared is None or not re.fullmatch(r"NFS[0-9A-Z]{50}", identifier):
        raise NoteError("não traz a chave de acesso, ou a declaração (DPS) que a nota deve conter")
    declared.required("o valor do serviço", "valores/vServPrest/vServ")
    note.required("o valor líquido", "valores/vLiq")
    service, net = declared.centavos("valores/vServPrest/vServ"), note.centavos("valores/vLiq")
    discounts = [declared.centavos(f"valores/vDescCondIncond/vDesc{n}") for n in ("Incond", "Cond")]
    federal = "valores/trib/tribFed/"
    is_iss_withheld = declared.text("valores/trib/tribMun/tpRetISSQN") in ("2", "3")
    taxes = {
        Tax.INCOME: declared.centavos(f"{federal}vRetIRRF"),
        Tax.SERVICES: note.centavos("valores/vISSQN") * is_iss_withheld,
        Tax.SOCIAL_SECURITY: declared.centavos(f"{federal}vRetCP"),
        Tax.CONTRIBUTIONS: declared.centavos(f"{federal}vRetCSLL"),
    }
    stated = sum(declared.centavos(f"{federal}piscofins/{name}") for name in ("vPis", "vCofins"))
    provider = declared.cnpj("prest/CNPJ")
    is_own = declared.text("tpEmit") in ("1", "")
    ibs_and_cbs, added = _reform_taxes(note, net)
    return Note(
        key=identifier.removeprefix("NFS"),
        number=note.number("nNFSe"),
        issued_date=note.day("a data de emissão", "DPS/infDPS/dhEmi", "dhProc"),
        competence_date=declared.day("a competência", "dCompet"),
        issuer=note.cnpj("emit/CNPJ") if is_own else provider,
        declared_issuer=provider,
        taker=declared.cnpj("toma/CNPJ"),
        service=service,
        unconditional_discount=discounts[0],
        conditional_discount=discounts[1],
        withheld=_withheld(taxes, stated, service - sum(discounts) - net),
        net=net,
        ibs_and_cbs=ibs_and_cbs,
        added=added,
        replaces=declared.text("subst/chSubstda")[:50],
        is_test=declared.text("tpAmb") == "2",
    )


def _abrasf(signed: _Part, beside: _Part) -> Note:
    """`beside` holds the note, and any record of its cancellation or replacement."""
    note = signed.find("InfNfse")
    declared = note and note.find(
        "DeclaracaoPrestacaoServico/InfDeclaracaoPrestacaoServico", "DeclaracaoPrestacaoServico"
    )
    assert note and declared
    own = "Servico/Valores/"
    declared.required("o valor do serviço", f"{own}ValorServicos")
    service = declared.centavos(f"{own}ValorServicos")
    discounts = [declared.centavos(f"{own}Desconto{n}") for n in ("Incondicionado", "Condicionado")]
    iss = note.centavos("ValoresNfse/ValorIss") or declared.centavos(f"{own}ValorIss")
    taxes = {
        Tax.INCOME: declared.centavos(f"{own}ValorIr"),
        Tax.SERVICES: iss * (declared.text("Servico/IssRetido") == "1"),
        Tax.SOCIAL_SECURITY: declared.centavos(f"{own}ValorInss"),
        Tax.CONTRIBUTIONS: declared.centavos(f"{own}ValorCsll"),
        Tax.OTHER: declared.centavos(f"{own}OutrasRetencoes"),
    }
    stated = declared.centavos(f"{own}ValorPis") + declared.centavos(f"{own}ValorCofins")
    note.required("o valor líquido", "ValoresNfse/ValorLiquidoNfse")
    net, city = (
        note.centavos("ValoresNfse/ValorLiquidoNfse"),
        note.text("OrgaoGerador/CodigoMunicipio")[:7],
    )
    provider, replaced = (
        declared.cnpj("Prestador//Cnpj"),
        note.text("NfseSubstituida").lstrip("0")[:20],
    )
    ibs_and_cbs, added = _reform_taxes(note, net)
    return Note(
        key=f"{city}-{note.number('Numero')}",
        number=note.number("Numero"),
        issued_date=note.day("a data de emissão", "DataEmissao"),
        competence_date=declared.day("a competência", "Competencia"),
        issuer=note.cnpj("PrestadorServico//Cnpj") or provider,
        declared_issuer=provider,
        taker=declared.cnpj("Tomador//Cnpj", "TomadorServico//Cnpj"),
        service=service,
        unconditional_discount=discounts[0],
        conditional_discount=discounts[1],
        withheld=_withheld(taxes, stated, service - sum(discounts) - net),
        net=net,
        ibs_and_cbs=ibs_and_cbs,
        added=added,
        replaces=replaced and f"{city}-{replaced}",
        is_cancelled=bool(beside.find("NfseCancelamento/*")) or declared.text("Rps/Status") == "2",
        is_replaced=bool(beside.find("NfseSubstituicao/*")),
    )
