"""A contract with CNPJs, and notes for it in both layouts."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from contracts.services.contracts import party_set
from demo.notes import national_note
from tests.world import JAN, C, G, text_of

ISSUER, TAKER, STRANGER = "11222333000181", "12ABC34501DE35", "11444777000161"
# What the three-unit Recife contract pays for a month with no deduction.
MONTH = 3_313_440_00

ABRASF = """<CompNfse xmlns="http://www.abrasf.org.br/nfse.xsd"><Nfse versao="2.03"><InfNfse>
<Numero>{number}</Numero><CodigoVerificacao>ABC</CodigoVerificacao>
<DataEmissao>2026-02-01T10:00:00</DataEmissao>{replaces}
<ValoresNfse><ValorIss>165672.00</ValorIss><ValorLiquidoNfse>{net}</ValorLiquidoNfse></ValoresNfse>
<PrestadorServico><IdentificacaoPrestador><CpfCnpj><Cnpj>11222333000181</Cnpj></CpfCnpj>
</IdentificacaoPrestador><RazaoSocial>Fictícia</RazaoSocial><Endereco/></PrestadorServico>
<OrgaoGerador><CodigoMunicipio>2611606</CodigoMunicipio><Uf>PE</Uf></OrgaoGerador>
<DeclaracaoPrestacaoServico><InfDeclaracaoPrestacaoServico><Competencia>2026-01-31</Competencia>
<Servico><Valores><ValorServicos>3313440.00</ValorServicos><ValorPis>10.00</ValorPis>
<ValorCofins>20.00</ValorCofins><ValorIr>100.5</ValorIr><ValorCsll>30.00</ValorCsll></Valores>
<IssRetido>1</IssRetido><ItemListaServico>01.01</ItemListaServico><Discriminacao>Serviço</Discriminacao>
<CodigoMunicipio>2611606</CodigoMunicipio><ExigibilidadeISS>1</ExigibilidadeISS></Servico>
<Prestador><CpfCnpj><Cnpj>11222333000181</Cnpj></CpfCnpj></Prestador>
<Tomador><IdentificacaoTomador><CpfCnpj><Cnpj>12ABC34501DE35</Cnpj></CpfCnpj></IdentificacaoTomador></Tomador>
<OptanteSimplesNacional>2</OptanteSimplesNacional><IncentivoFiscal>2</IncentivoFiscal>
</InfDeclaracaoPrestacaoServico></DeclaracaoPrestacaoServico></InfNfse></Nfse>{beside}</CompNfse>"""


def abrasf(number=7, net="3147607.50", replaces="", beside=""):
    replaces = replaces and f"<NfseSubstituida>{replaces}</NfseSubstituida>"
    return ABRASF.format(number=number, net=net, replaces=replaces, beside=beside).encode()


def note(number=1, centavos=MONTH, **more):
    usual = {"issuer": ISSUER, "taker": TAKER, "issued": date(2026, 2, 1), "competence": JAN}
    return national_note(number=number, centavos=centavos, **usual | more)


def with_cnpjs(world):
    for role, cnpj in ((C, ISSUER), (G, TAKER)):
        party_set(actor=world.grantor, contract=world.contract, role=role, name=role, cnpj=cnpj)
    return world


def upload(world, instalment, *contents, route="invoice_new", **fields):
    files = [SimpleUploadedFile(f"n{n}.xml", content) for n, content in enumerate(contents)]
    return text_of(world.browser(C).send(instalment.page(route), files=files, **fields))
