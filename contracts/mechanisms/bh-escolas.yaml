formato: 1
nome: bh-escolas
titulo: Unidades de ensino de Belo Horizonte
anexo: Anexo 10, Modelo para o Cálculo do Pagamento da Concessionária
inicio_dos_periodos: INICIO

parametros:
  VMCP:
    rotulo: Valor máximo da contraprestação mensal
    coluna: VMCP
    clausula: 3.1
    tipo: moeda
    minimo: 0
    exemplo: 3.250.000,00
  INICIO:
    rotulo: Primeiro mês do primeiro trimestre de apuração
    clausula: 3.1.2
    tipo: mes
  COM_PAC2:
    rotulo: O contrato tem assistência do PAC 2
    clausula: 3.2
    tipo: sim_nao
  FONTE_ID:
    rotulo: Origem do índice de desempenho
    clausula: 3.1.2
    nota: “por unidade” calcula o ID pelas notas das escolas; “publicado” recebe o ID já apurado.
    tipo: texto
    opcoes: [por_unidade, publicado]
    padrao: por_unidade
  ASSINATURA:
    rotulo: Data de assinatura do contrato
    tipo: data
    opcional: sim
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim
  DIA_DO_FIM:
    rotulo: Último dia de serviço
    nota: Só se o contrato terminar no meio de um mês. Dispensa o último mês.
    tipo: data
    opcional: sim

grupos:
  escola:
    rotulo: Unidades de ensino
    clausula: 3.1.1

atributos:
  TIPO:
    rotulo: Tipo
    clausula: 3.1.1
    tipo: texto
    opcoes: [UMEI, EM]
  TRP:
    rotulo: Termo de recebimento provisório
    coluna: TRP
    clausula: 3.1.1 e 3.2
    tipo: data
    opcional: sim
    aceite:
      rotulo: Recebimento provisório (TRP)
    exemplo: DATAM(PRIMEIRO_DIA(); -24)
  ORDEM_SERVICO:
    rotulo: Ordem de serviço
    clausula: 3.1.1
    tipo: data
    opcional: sim
    aceite:
      rotulo: Ordem de serviço
      etapas: [concedente]
    exemplo: DATAM(PRIMEIRO_DIA(); -24)
  PAC2:
    rotulo: Destacada para o PAC 2
    coluna: PAC 2
    clausula: 3.2
    tipo: sim_nao

medicoes:
  ID:
    rotulo: Índice de desempenho publicado
    clausula: 3.1.2
    periodo: trimestral
    minimo: 0
    maximo: 4
    somente_se: FONTE_ID = "publicado"
    exemplo: 3,5
  ID_UNIDADE:
    rotulo: Nota da unidade no trimestre
    coluna: Nota medida
    clausula: 3.1.2
    nota: De 0 a 4. Uma unidade que passou o trimestre nos seus primeiros 90 dias não precisa de nota.
    por: unidade
    periodo: trimestral
    minimo: 0
    maximo: 4
    somente_se: E(FONTE_ID = "por_unidade"; DIAS_TRIMESTRE > DIAS_MATURACAO)
    exemplo: 3,5

tabelas:
  TABELA_FD:
    rotulo: Fator de desempenho para cada ID
    clausula: 3.1.2
    linhas: |
      chave; valor
      2,00; 80,1%
      2,01; 80,3%
      2,02; 80,4%
      2,03; 80,5%
      2,04; 80,7%
      2,05; 80,8%
      2,06; 80,9%
      2,07; 81,1%
      2,08; 81,2%
      2,09; 81,3%
      2,10; 81,4%
      2,11; 81,6%
      2,12; 81,7%
      2,13; 81,8%
      2,14; 82,0%
      2,15; 82,1%
      2,16; 82,2%
      2,17; 82,4%
      2,18; 82,5%
      2,19; 82,6%
      2,20; 82,8%
      2,21; 82,9%
      2,22; 83,0%
      2,23; 83,2%
      2,24; 83,3%
      2,25; 83,4%
      2,26; 83,6%
      2,27; 83,7%
      2,28; 83,8%
      2,29; 83,9%
      2,30; 84,1%
      2,31; 84,2%
      2,32; 84,3%
      2,33; 84,5%
      2,34; 84,6%
      2,35; 84,7%
      2,36; 84,9%
      2,37; 85,0%
      2,38; 85,1%
      2,39; 85,3%
      2,40; 85,4%
      2,41; 85,5%
      2,42; 85,7%
      2,43; 85,8%
      2,44; 85,9%
      2,45; 86,1%
      2,46; 86,2%
      2,47; 86,3%
      2,48; 86,4%
      2,49; 86,6%
      2,50; 86,7%
      2,51; 86,8%
      2,52; 87,0%
      2,53; 87,1%
      2,54; 87,2%
      2,55; 87,4%
      2,56; 87,5%
      2,57; 87,6%
      2,58; 87,8%
      2,59; 87,9%
      2,60; 88,0%
      2,61; 88,2%
      2,62; 88,3%
      2,63; 88,4%
      2,64; 88,6%
      2,65; 88,7%
      2,66; 88,8%
      2,67; 88,9%
      2,68; 89,1%
      2,69; 89,2%
      2,70; 89,3%
      2,71; 89,5%
      2,72; 89,6%
      2,73; 89,7%
      2,74; 89,9%
      2,75; 90,0%
      2,76; 90,1%
      2,77; 90,3%
      2,78; 90,4%
      2,79; 90,5%
      2,80; 90,7%
      2,81; 90,8%
      2,82; 90,9%
      2,83; 91,1%
      2,84; 91,2%
      2,85; 91,3%
      2,86; 91,4%
      2,87; 91,6%
      2,88; 91,7%
      2,89; 91,8%
      2,90; 92,0%
      2,91; 92,1%
      2,92; 92,2%
      2,93; 92,4%
      2,94; 92,5%
      2,95; 92,6%
      2,96; 92,8%
      2,97; 92,9%
      2,98; 93,0%
      2,99; 93,2%
      3,00; 93,3%
      3,01; 93,4%
      3,02; 93,6%
      3,03; 93,7%
      3,04; 93,8%
      3,05; 93,9%
      3,06; 94,1%
      3,07; 94,2%
      3,08; 94,3%
      3,09; 94,5%
      3,10; 94,6%
      3,11; 94,7%
      3,12; 94,9%
      3,13; 95,0%
      3,14; 95,1%
      3,15; 95,3%
      3,16; 95,4%
      3,17; 95,5%
      3,18; 95,7%
      3,19; 95,8%
      3,20; 95,9%
      3,21; 96,1%
      3,22; 96,2%
      3,23; 96,3%
      3,24; 96,4%
      3,25; 96,6%
      3,26; 96,7%
      3,27; 96,8%
      3,28; 97,0%
      3,29; 97,1%
      3,30; 97,2%
      3,31; 97,4%
      3,32; 97,5%
      3,33; 97,6%
      3,34; 97,8%
      3,35; 97,9%
      3,36; 98,0%
      3,37; 98,2%
      3,38; 98,3%
      3,39; 98,4%
      3,40; 98,6%
      3,41; 98,7%
      3,42; 98,8%
      3,43; 98,9%
      3,44; 99,1%
      3,45; 99,2%
      3,46; 99,3%
      3,47; 99,5%
      3,48; 99,6%
      3,49; 99,7%
      3,50; 99,7%

formulas:
  EM_VIGOR:
    rotulo: O contrato vigora no mês
    tipo: sim_nao
    formula: NAO(OU(OCORREU(FIM; PRIMEIRO_DIA() - 1); OCORREU(DIA_DO_FIM; PRIMEIRO_DIA() - 1)))
  PESO:
    rotulo: Peso da unidade
    coluna: Peso
    clausula: 3.1.1 e 3.2
    tipo: percentual
    por: unidade
    formula: SE(TIPO = "UMEI"; 2,20%; 5,92%)
  DIAS_MES:
    rotulo: Dias de operação no mês
    coluna: Dias de operação
    clausula: 3.1.1
    por: unidade
    somente_se: E(INFORMADO(TRP); INFORMADO(ORDEM_SERVICO))
    formula: >-
      DIAS_NO_PERIODO(MAXIMO(TRP; ORDEM_SERVICO); SE(INFORMADO(DIA_DO_FIM); DIA_DO_FIM; ULTIMO_DIA()))
  FO:
    rotulo: Fator operação
    coluna: FO
    clausula: 3.1.1
    tipo: percentual
    formula: MINIMO(100%; SOMA(unidade; PESO * DIAS_MES; DIAS_MES > 0) / DIAS_NO_PERIODO())
  DIAS_TRIMESTRE:
    rotulo: Dias de operação no trimestre
    coluna: Dias de operação
    clausula: 3.1.2
    por: unidade
    periodo: trimestral
    somente_se: E(INFORMADO(TRP); INFORMADO(ORDEM_SERVICO))
    formula: DIAS_NO_PERIODO(MAXIMO(TRP; ORDEM_SERVICO))
  DIAS_MATURACAO:
    rotulo: Dias do trimestre entre os 90 primeiros da unidade
    coluna: Dias com nota 4
    clausula: 3.1.2
    por: unidade
    periodo: trimestral
    somente_se: DIAS_TRIMESTRE > 0
    formula: DIAS_NO_PERIODO(MAXIMO(TRP; ORDEM_SERVICO); MAXIMO(TRP; ORDEM_SERVICO) + 89)
  NOTA:
    rotulo: Nota da unidade, com a maturação
    coluna: Nota considerada
    clausula: 3.1.2
    por: unidade
    periodo: trimestral
    formula: >-
      SE(DIAS_MATURACAO = DIAS_TRIMESTRE; 4;
      (4 * DIAS_MATURACAO + ID_UNIDADE * (DIAS_TRIMESTRE - DIAS_MATURACAO)) / DIAS_TRIMESTRE)
  OPERARAM:
    rotulo: Unidades que operaram no trimestre
    clausula: 3.1.2
    periodo: trimestral
    formula: CONTAR(unidade; DIAS_TRIMESTRE > 0)
  ID_APURADO:
    rotulo: Índice de desempenho do trimestre
    coluna: ID
    clausula: 3.1.2
    periodo: trimestral
    somente_se: OPERARAM > 0
    formula: ARRED(SE(FONTE_ID = "publicado"; ID; MEDIA(unidade; NOTA; DIAS_TRIMESTRE > 0)); 2)
  FD_TRIMESTRE:
    rotulo: Fator de desempenho que o trimestre gera
    coluna: FD dos três meses seguintes
    clausula: 3.1.2
    tipo: percentual
    periodo: trimestral
    formula: >-
      SE(OU(OPERARAM = 0; ID_APURADO >= 3,5); 100%;
      SE(ID_APURADO < 2; 80%; PROCURAR(TABELA_FD; ID_APURADO)))
  FD:
    rotulo: Fator de desempenho
    coluna: FD
    clausula: 3.1.2
    tipo: percentual
    somente_se: EM_VIGOR
    formula: SE(MESES(INICIO; PRIMEIRO_DIA()) < 3; 100%; ANTERIOR(FD_TRIMESTRE; 3))
  CM:
    rotulo: Contraprestação mensal
    clausula: 3.1
    tipo: moeda
    somente_se: E(EM_VIGOR; FO > 0)
    formula: VMCP * FO * FD
  CONTRAPARTIDA:
    rotulo: Contrapartida pelo investimento na obra
    coluna: Contrapartida pela obra
    clausula: 3.2
    tipo: moeda
    por: unidade
    somente_se: E(OCORREU(TRP; ULTIMO_DIA()); TRP >= PRIMEIRO_DIA())
    formula: >-
      SE(COM_PAC2; PESO * 60.000.000,00 + SE(PAC2; 1.320.000,00; 0); PESO * 100.000.000,00)
  NAO_ALOCADO:
    rotulo: Parte dos R$ 100 milhões que o anexo não distribui
    coluna: Valor não distribuído
    clausula: 3.2
    tipo: moeda
    formula: 100.000.000,00 - 60.000.000,00 - 30 * 1.320.000,00
  MAXIMO_MES:
    rotulo: Contraprestação máxima
    clausula: 3.1
    tipo: moeda
    somente_se: EM_VIGOR
    formula: CENTAVOS(VMCP)
  PERDA_FO:
    rotulo: Unidades ainda fora de operação (FO)
    tipo: moeda
    formula: CENTAVOS(MAXIMO_MES * FO) - MAXIMO_MES
  PERDA_FD:
    rotulo: Desempenho (FD)
    tipo: moeda
    formula: CM - CENTAVOS(MAXIMO_MES * FO)
  TOTAL_OBRAS:
    rotulo: Contrapartida pelas obras entregues
    clausula: 3.2
    tipo: moeda
    formula: SOMA(unidade; CONTRAPARTIDA)
  CM_PREVISTA:
    rotulo: Contraprestação dos três meses seguintes, com as unidades já liberadas
    clausula: 3.1.2
    tipo: moeda
    periodo: trimestral
    formula: SOMA_MESES(POSTERIOR(CM; 3))

componentes:
  mensal:
    rotulo: Contraprestação mensal e contrapartida pela obra
    clausula: 3.1 e 3.2
    linhas:
      - valor: CM
      - valor: CONTRAPARTIDA
        colunas: [TIPO, TRP, PESO]
    cascata:
      maximo: MAXIMO_MES
      passos: [PERDA_FO, PERDA_FD, TOTAL_OBRAS]
    quadros:
      - rotulo: Fatores do mês
        colunas: [VMCP, FO, FD]
      - rotulo: Unidades em operação
        por: unidade
        se: DIAS_MES > 0
        colunas: [TIPO, PESO, DIAS_MES]
      - rotulo: PAC 2
        se: COM_PAC2
        colunas: [NAO_ALOCADO]
  trimestre:
    rotulo: Efeito do índice nos três meses seguintes
    clausula: 3.1.2
    periodo: trimestral
    pago: não
    linhas:
      - valor: CM_PREVISTA
    quadros:
      - rotulo: Índice do trimestre
        colunas: [ID_APURADO, FD_TRIMESTRE]
      - rotulo: Notas das unidades
        por: unidade
        se: E(FONTE_ID = "por_unidade"; DIAS_TRIMESTRE > 0)
        colunas: [DIAS_TRIMESTRE, DIAS_MATURACAO, ID_UNIDADE, NOTA]

relatorios:
  trimestral:
    rotulo: Relatório de avaliação
    clausula: 3.1.2
    componente: trimestre
    # Cada meta é o valor com que nada deixa de ser pago.
    indicadores:
      - {valor: ID_APURADO, meta_minima: "3,5"}
      - {valor: FD_TRIMESTRE, meta_minima: 100%}
    somente_se: OPERARAM > 0
    ao_homologar: Com a homologação, o poder concedente divulga o ID do trimestre (item 3.1.2).

validacoes:
  - regra: CONTAR(unidade; TIPO = "UMEI") <= 32
    texto: O contrato comporta até 32 unidades do TIPO UMEI (item 3.2).
  - regra: CONTAR(unidade; TIPO = "EM") <= 5
    texto: O contrato comporta até 5 unidades do TIPO EM (item 3.2).
  - regra: CONTAR(unidade; PAC2) <= 30
    texto: No máximo 30 UMEIs podem ser destacadas para o PAC2 (item 3.2).
  - regra: OU(NAO(PAC2); TIPO = "UMEI")
    por: unidade
    texto: só uma UMEI pode ser destacada para o PAC2 (item 3.2).

leituras:
  id-3-50:
    rotulo: FD de um ID igual a 3,50
    clausula: 3.1.2
    questao: A tabela traz o ID 3,50 duas vezes, com 100% e com 99,7%.
    afeta: FD_TRIMESTRE
    quando: ID_APURADO = 3,5
    opcoes:
      cem:
        texto: Vale 100%.
      noventa-e-nove-virgula-sete:
        texto: Vale 99,7%; o FD só é 100% acima de 3,50.
        formulas:
          FD_TRIMESTRE: >-
            SE(OU(OPERARAM = 0; ID_APURADO > 3,5); 100%;
            SE(ID_APURADO < 2; 80%; PROCURAR(TABELA_FD; ID_APURADO)))
  tabela:
    rotulo: Tabela, e não reta
    clausula: 3.1.2
    questao: A reta de 2,00 a 3,50 erra 94 das 151 linhas da tabela.
    afeta: FD_TRIMESTRE
    quando: E(ID_APURADO >= 2; ID_APURADO < 3,5)
    opcoes:
      procurar:
        texto: O ID é arredondado para duas casas e procurado na tabela.
  maturacao:
    rotulo: Como as notas das unidades se combinam
    clausula: 3.1.2 e Anexo 9
    questao: Uma unidade nova tem nota 4 por 90 dias, mas a regra que junta as notas não está neste anexo.
    afeta: NOTA
    opcoes:
      media-simples:
        texto: >-
          A nota de uma unidade é a média dos seus dias de operação no trimestre, com os 90
          primeiros valendo 4. O ID é a média simples das unidades que operaram.
  pro-rata:
    rotulo: Unidade que opera em parte do mês
    clausula: 3.1.1
    questao: O anexo não diz como contar a proporção.
    afeta: DIAS_MES
    quando: E(DIAS_MES > 0; DIAS_MES < DIAS_NO_PERIODO())
    opcoes:
      dias-corridos:
        texto: >-
          Contam os dias corridos desde o TRP ou a ordem de serviço, o que vier depois, incluído
          esse dia. O FO não passa de 100%.
  sem-pac2:
    rotulo: Contrapartida sem o PAC 2
    clausula: 3.2
    questao: O anexo só reparte os R$ 100 milhões para o caso de haver PAC 2.
    afeta: CONTRAPARTIDA
    quando: NAO(COM_PAC2)
    opcoes:
      mesmos-pesos:
        texto: Valem os mesmos pesos, que somam 100% com 32 UMEIs e 5 EMs, sobre os R$ 100 milhões.
  com-pac2:
    rotulo: Contrapartida com o PAC 2
    clausula: 3.2
    questao: As partes somam R$ 99,6 milhões, e não R$ 100 milhões.
    afeta: CONTRAPARTIDA
    quando: COM_PAC2
    opcoes:
      pagar-as-partes:
        texto: Pagam-se as partes; R$ 400.000,00 ficam sem distribuição.

# O anexo não trata de reajuste: fica desligado até que o contrato o ligue.
reajuste:
  ativo: não
  parametros: [VMCP]
  data_base: ASSINATURA

exemplos:
  - rotulo: Duas escolas e índice de 3,195, com valores fictícios
    mes: 05/2025
    unidades:
      escola: [UMEI 1, EM 1]
    dados:
      VMCP: 3.250.000,00
      INICIO: 01/2024
      FONTE_ID: publicado
      ID: 3,195
      TIPO[UMEI 1]: UMEI
      TRP[UMEI 1]: 05/01/2024
      ORDEM_SERVICO[UMEI 1]: 10/01/2024
      TIPO[EM 1]: EM
      TRP[EM 1]: 20/01/2024
      ORDEM_SERVICO[EM 1]: 08/01/2024
    total: 253.080,10
    resultados:
      FD: 0,959
