<?xml version="1.0" encoding="UTF-8"?>
<NFSe versao="1.01" xmlns="http://www.sped.fazenda.gov.br/nfse">
  <infNFSe Id="NFS{{ key }}">
    <nNFSe>{{ number }}</nNFSe>
    <emit><CNPJ>{{ issuer }}</CNPJ><xNome>Concessionária fictícia</xNome></emit>
    <valores><vISSQN>{{ reais.iss }}</vISSQN><vLiq>{{ reais.net }}</vLiq></valores>
    {% if has_reform %}<IBSCBS><totCIBS><vTotNF>{{ reais.total }}</vTotNF><gIBS><vIBSTot>0.00</vIBSTot></gIBS><gCBS><vCBS>{{ reais.cbs }}</vCBS></gCBS></totCIBS></IBSCBS>{% endif %}
    <DPS versao="1.01">
      <infDPS>
        <tpAmb>{{ is_test|yesno:"2,1" }}</tpAmb>
        <dhEmi>{{ issued }}T09:00:00-03:00</dhEmi>
        <dCompet>{{ competence }}</dCompet>
        <tpEmit>1</tpEmit>
        {% if replaces %}<subst><chSubstda>{{ replaces }}</chSubstda></subst>{% endif %}
        <prest><CNPJ>{{ issuer }}</CNPJ></prest>
        <toma><CNPJ>{{ taker }}</CNPJ></toma>
        <serv><cServ><xDescServ>Nota fictícia, sem valor fiscal</xDescServ></cServ></serv>
        <valores>
          <vServPrest><vServ>{{ reais.service }}</vServ></vServPrest>
          <trib>
            <tribMun><tpRetISSQN>{{ withholds_iss|yesno:"2,1" }}</tpRetISSQN></tribMun>
            <tribFed><vRetCP>{{ reais.inss }}</vRetCP><vRetIRRF>{{ reais.ir }}</vRetIRRF><vRetCSLL>{{ reais.csll }}</vRetCSLL></tribFed>
          </trib>
        </valores>
      </infDPS>
    </DPS>
  </infNFSe>
</NFSe>
