formato: 1
nome: mg-complexo-penal
titulo: Complexo penal de Minas Gerais
anexo: Anexo XI, Mecanismo de Pagamento

parametros:
  VVGDIA:
    rotulo: Valor da vaga-dia em regime fechado
    clausula: 2.1.2
    tipo: moeda
    minimo: 0
    exemplo: 75
  REVISOES:
    rotulo: Meses em que uma revisão dos indicadores entrou em vigor
    clausula: 2.1.3
    tipo: meses
    padrao: ""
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
  up:
    rotulo: Unidades penais
    clausula: 1

atributos:
  REGIME:
    rotulo: Regime
    clausula: 2.1.2
    tipo: texto
    opcoes: [fechado, semiaberto]
  INICIO_OPERACAO:
    rotulo: Início da operação
    clausula: 2.1.3
    tipo: data
    opcional: sim
    exemplo: DATAM(PRIMEIRO_DIA(); -48)

medicoes:
  SUPTLZD:
    rotulo: Vagas-dia disponibilizadas (supertotalizador)
    coluna: Vagas-dia disponíveis
    clausula: 2.1.2
    por: unidade
    minimo: 0
    somente_se: OPERA
    exemplo: 18000
  OCUP:
    rotulo: Vagas-dia ocupadas
    clausula: 2.1.2
    por: unidade
    minimo: 0
    somente_se: OPERA
    exemplo: 17000
  E:
    rotulo: Parâmetro de excelência
    coluna: Excelência
    clausula: 2.3
    tipo: moeda
    por: unidade
    minimo: 0
    somente_se: OPERA
  ID:
    rotulo: Índice de desempenho
    coluna: ID
    clausula: 2.1.4
    por: unidade
    periodo: bimestral
    minimo: 0
    maximo: 1
    somente_se: OCORREU(INICIO_OPERACAO; ULTIMO_DIA())
    exemplo: 0,9
  ICQD:
    rotulo: Índice composto de qualidade da disponibilidade
    coluna: ICQD
    clausula: 2.1.4
    periodo: bimestral
    minimo: 0
    maximo: 1
    exemplo: 0,9
  PAD:
    rotulo: Parâmetro anual de desempenho
    coluna: PAD
    clausula: 2.2
    por: unidade
    periodo: anual
    minimo: 0
    maximo: 1
    somente_se: OCORREU(INICIO_OPERACAO; ULTIMO_DIA())

tabelas:
  CURVA:
    rotulo: Curva de aprendizagem, por mês de operação
    clausula: 2.1.3
    linhas: |
      de; ate; valor
       1;   7; 0
       7;  19; 0,25
      19;  31; 0,50
      31;  43; 0,75
      43;    ; 1

formulas:
  OPERA:
    rotulo: A unidade opera no mês
    clausula: 2.1.3
    tipo: sim_nao
    por: unidade
    formula: >-
      E(OCORREU(INICIO_OPERACAO; ULTIMO_DIA());
      NAO(OCORREU(FIM; PRIMEIRO_DIA() - 1)); NAO(OCORREU(DIA_DO_FIM; PRIMEIRO_DIA() - 1)))
  W_OPERACAO:
    rotulo: Aprendizagem desde o início da operação
    clausula: 2.1.3
    por: unidade
    formula: PROCURAR(CURVA; MESES(INICIO_OPERACAO; PRIMEIRO_DIA()) + 1)
  W_REVISAO:
    rotulo: Aprendizagem desde a última revisão
    clausula: 2.1.3
    formula: SE(CONTAR_RECENTES(REVISOES; 12) > 0; 0,5; 1)
  W:
    rotulo: Parâmetro da curva de aprendizagem
    coluna: W
    clausula: 2.1.3
    por: unidade
    somente_se: OPERA
    formula: W_OPERACAO * W_REVISAO
  COEF:
    rotulo: Coeficiente de desempenho e de qualidade
    coluna: COEF
    clausula: 2.1.4
    por: unidade
    periodo: bimestral
    formula: 0,1 * ICQD + 0,9 * ID
  BRUTO:
    rotulo: Disponibilidade e ocupação, sem desconto
    clausula: 2.1.2
    tipo: moeda
    por: unidade
    formula: VVGDIA * (SUPTLZD * 0,9 + OCUP * SE(REGIME = "semiaberto"; 0,8; 1) * 0,1)
  PARCELA_I:
    rotulo: Parcela I
    clausula: 2.1.5
    tipo: moeda
    por: unidade
    somente_se: OPERA
    saldo_inicial: sim
    formula: BRUTO
  CNTRPR:
    rotulo: Contraprestação pecuniária mensal
    coluna: CNTRPR
    clausula: 2.1.2
    tipo: moeda
    por: unidade
    somente_se: OPERA
    saldo_inicial: sim
    formula: CENTAVOS(BRUTO * (1 - 20% * W + 20% * W * COEF))
  PARCELA_II:
    rotulo: Parcela II, de dois meses antes
    coluna: Parcela II
    clausula: 2.1.5
    tipo: moeda
    por: unidade
    somente_se: ANTERIOR(OPERA; 2)
    formula: ANTERIOR(CNTRPR; 2) - ANTERIOR(PARCELA_I; 2)
  TOTAL_I:
    rotulo: Parcela I do mês
    clausula: 2.1.5
    tipo: moeda
    formula: SOMA(unidade; PARCELA_I)
  TOTAL_II:
    rotulo: Parcela II, de dois meses antes
    clausula: 2.1.5
    tipo: moeda
    formula: SOMA(unidade; PARCELA_II)
  EXCELENCIA:
    rotulo: Parcela de excelência
    clausula: 2.3
    tipo: moeda
    por: unidade
    somente_se: OPERA
    formula: E
  DESCONTO_BIMESTRE:
    rotulo: Parcelas II que o bimestre gera
    coluna: Desconto
    clausula: 2.1.5
    tipo: moeda
    por: unidade
    periodo: bimestral
    somente_se: OCORREU(INICIO_OPERACAO; ULTIMO_DIA())
    formula: SOMA_MESES(CNTRPR - PARCELA_I)
  RECEITA:
    rotulo: Contraprestações do ano
    coluna: Receita do ano
    clausula: 2.2
    tipo: moeda
    por: unidade
    periodo: anual
    formula: SOMA_MESES(CNTRPR)
  VPAD:
    rotulo: Parcela anual de desempenho
    coluna: VPAD
    clausula: 2.2
    tipo: moeda
    por: unidade
    periodo: anual
    somente_se: SOMA_MESES(SE(OPERA; 1; 0)) > 0
    formula: PAD * 1,5% * RECEITA

componentes:
  mensal:
    rotulo: Contraprestação pecuniária mensal
    clausula: 2.1
    meses_apos_o_fim: 2
    linhas:
      - valor: PARCELA_I
        colunas: [SUPTLZD, OCUP, W]
      - valor: PARCELA_II
    resumo: [TOTAL_I, TOTAL_II]
    cascata:
      maximo: TOTAL_I
      passos: [TOTAL_II]
      perda_por_unidade: PARCELA_II
    provisorio_com: submetido
    prazos:
      fatura: {dias: 5, uteis: sim, clausula: 2.1.5}
      pagamento: {dias: 10, clausula: 2.1.5}
  excelencia:
    rotulo: Parcela referente ao parâmetro de excelência
    clausula: 2.3
    provisorio_com: submetido
    prazos:
      vencimento: {meses_depois: 1, dias: 5, uteis: sim, clausula: 2.3}
    linhas:
      - valor: EXCELENCIA
  anual:
    rotulo: Parcela anual de desempenho
    clausula: 2.2
    periodo: anual
    provisorio_com: submetido
    prazos:
      vencimento: {meses_depois: 2, dias: 31, clausula: 2.2}
    linhas:
      - valor: VPAD
        colunas: [RECEITA, PAD]
  ocupacao:
    rotulo: Parcela I e parcela de excelência do mês
    clausula: 2.1.5 e 2.3
    pago: não
    linhas:
      - valor: PARCELA_I
        colunas: [SUPTLZD, OCUP]
      - valor: EXCELENCIA
  bimestre:
    rotulo: Descontos que o bimestre gera
    clausula: 2.1.5
    periodo: bimestral
    pago: não
    linhas:
      - valor: DESCONTO_BIMESTRE
        colunas: [ID, ICQD, COEF]

relatorios:
  mensal:
    rotulo: Relatório de ocupação e disponibilidade
    clausula: 2.1.5
    componente: ocupacao
    somente_se: CONTAR(unidade; OPERA) > 0
    prazos:
      submissao:
        dias: 5
        uteis: sim
        clausula: 2.1.5
  bimestral:
    rotulo: Relatório bimestral de desempenho
    clausula: 2.1.5
    componente: bimestre
    # Cada meta é o valor com que nada deixa de ser pago.
    indicadores:
      - {valor: ID, meta_minima: 1}
      - {valor: ICQD, meta_minima: 1}
    somente_se: CONTAR(unidade; OCORREU(INICIO_OPERACAO; ULTIMO_DIA())) > 0
    prazos:
      submissao:
        dias: 5
        uteis: sim
        clausula: 2.1.5
  anual:
    rotulo: Relatório anual de desempenho
    clausula: 2.2
    componente: anual
    somente_se: CONTAR(unidade; OCORREU(INICIO_OPERACAO; ULTIMO_DIA())) > 0

leituras:
  contagem-dos-meses:
    rotulo: Contagem dos meses da curva
    clausula: 2.1.3
    questao: O anexo não diz qual é o primeiro mês de operação ou de uma revisão.
    afeta: W
    opcoes:
      mes-do-inicio:
        texto: O mês do início, ou da revisão, é o primeiro. Cada mês usa o seu próprio W.
  bimestres:
    rotulo: Quais são os bimestres
    clausula: 2.1.2
    questao: O anexo não diz em que mês os bimestres começam.
    afeta: COEF
    opcoes:
      civis:
        texto: Janeiro e fevereiro, março e abril, e assim por diante.
  doze-meses:
    rotulo: Receita dos doze meses
    clausula: 2.2
    questao: As contraprestações “pagas” no ano podem ser contadas pelo serviço ou pelo caixa.
    afeta: RECEITA
    opcoes:
      meses-de-servico:
        texto: Contam os doze meses de serviço do ano civil, cada um já com a sua parcela II.
  encerramento:
    rotulo: Descontos dos dois últimos meses
    clausula: 2.1.5
    questao: No fim do contrato não há parcela I de que descontar as duas últimas parcelas II.
    afeta: PARCELA_II
    quando: NAO(OPERA)
    opcoes:
      demonstrativos-finais:
        texto: Elas vão em dois demonstrativos de encerramento.

# O anexo não trata de reajuste: fica desligado até que o contrato o ligue.
reajuste:
  ativo: não
  parametros: [VVGDIA]
  data_base: ASSINATURA

alertas:
  - regra: OCUP <= SUPTLZD
    por: unidade
    texto: há mais vagas-dia ocupadas do que disponíveis.

exemplos:
  - rotulo: Primeiro mês de duas unidades, com valores fictícios
    mes: 01/2025
    unidades:
      up: [UP 1, UP 2]
    dados:
      VVGDIA: 74,63
      INICIO_OPERACAO: 01/01/2025
      REGIME[UP 1]: fechado
      REGIME[UP 2]: semiaberto
      SUPTLZD: 20832
      OCUP: 20150
    total: 3.069.128,89
