formato: 1
nome: sp-desassoreamento
titulo: Desassoreamento de rios em São Paulo
anexo: Anexo C, Mecanismo de Pagamento
inicio_dos_periodos: INICIO

parametros:
  CPMM:
    rotulo: Contraprestação pública mensal máxima
    clausula: 1.5
    tipo: moeda
    minimo: 0
    exemplo: 10.000.000,00
  INICIO:
    rotulo: Primeiro mês do primeiro trimestre de apuração
    clausula: 1.9
    tipo: mes
  H_MAX:
    rotulo: Maior valor do índice de um trecho
    clausula: 2.15 e 2.23
    nota: Em branco, vale o que a leitura do anexo indicar.
    minimo: 1
    padrao: 1
  ASSINATURA:
    rotulo: Data de assinatura do contrato
    clausula: Apêndice I
    nota: Os prazos dos marcos contam desta data.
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
  marco:
    rotulo: Marcos de obra
    clausula: Apêndice I
    unidades: |
      id; nome; PRAZO; PESO_MARCO
      marco-01; Campanha inicial de topografia e batimetria;           4; 8%
      marco-02; Centro de monitoramento e controle operacional;        4; 5%
      marco-03; Monitoramento da água e modelos do rio;                4; 5%
      marco-04; Bota-espera da área operacional 1;                     6; 8%
      marco-05; Bota-esperas da área operacional 2;                    6; 8%
      marco-06; Bota-espera da área operacional 3;                    12; 8%
      marco-07; Bota-espera da área operacional 4;                    12; 8%
      marco-08; Derrocagem;                                           24; 5%
      marco-09; Projeto paisagístico;                                 18; 8%
      marco-10; Controle de acesso da fauna silvestre;                12; 3%
      marco-11; Muros de contenção do rio Pinheiros;                  24; 5%
      marco-12; Remoção das macrófitas da área operacional 1;         12; 8%
      marco-13; Barreiras de retenção de sólidos e resíduos;           6; 8%
      marco-14; Investimentos socioambientais do licenciamento;       24; 8%
      marco-15; Investimentos socioambientais dos novos bota-esperas; 24; 5%
  trecho:
    rotulo: Trechos
    singular: Trecho
    clausula: 2.12

atributos:
  PRAZO:
    rotulo: Prazo do marco, em meses da assinatura
    coluna: Prazo (meses)
    clausula: Apêndice I
    tipo: inteiro
    por: marco
    minimo: 0
    maximo: 600
  PESO_MARCO:
    rotulo: Peso do marco no FCO
    coluna: Peso
    clausula: Apêndice I
    tipo: percentual
    por: marco
    minimo: 0
    maximo: 1
    soma_cem: sim
  ACEITE:
    rotulo: Aceite do marco
    coluna: Aceite
    clausula: 2.5
    tipo: data
    por: marco
    opcional: sim
    aceite:
      rotulo: Marco de obra
      vence_em: DATAM(ASSINATURA; PRAZO)
  PESO:
    rotulo: Peso técnico do trecho
    coluna: Peso
    clausula: 2.16
    por: trecho
    minimo: 0

medicoes:
  FD:
    rotulo: Fator de desempenho dos serviços
    coluna: FD
    clausula: 1.7 e 2.8
    periodo: trimestral
    informante: verificador
    minimo: 0
    maximo: 1
    exemplo: 0,95
  COTA:
    rotulo: Cota de fundo medida
    coluna: Cota (m)
    clausula: 2.13
    por: trecho
    periodo: trimestral
    informante: verificador
    somente_se: NAO(RESTRICAO)
    exemplo: META - 0,1
  META:
    rotulo: Meta de cota de fundo
    coluna: Meta (m)
    clausula: 2.14
    por: trecho
    periodo: trimestral
    informante: concedente
    planejada: sim
    exemplo: 713 - MESES(INICIO; PRIMEIRO_DIA()) / 100
  LO1:
    rotulo: Limite operacional 1
    coluna: LO1 (m)
    clausula: 2.14
    por: trecho
    periodo: trimestral
    informante: concedente
    planejada: sim
    exemplo: META + 0,3
  LO2:
    rotulo: Limite operacional 2
    coluna: LO2 (m)
    clausula: 2.14
    por: trecho
    periodo: trimestral
    informante: concedente
    planejada: sim
    exemplo: META + 0,9
  RESTRICAO:
    rotulo: Restrição temporária de medição
    coluna: Restrição
    clausula: 2.17 e 2.27
    tipo: sim_nao
    por: trecho
    periodo: trimestral
    informante: concedente
    pedido:
      rotulo: Restrição temporária de medição
      etapas: [verificador, agencia, concedente]
  SUPERACAO_APROVADA:
    rotulo: Retirada além da meta, aprovada previamente
    coluna: Superação aprovada
    clausula: 2.24
    tipo: sim_nao
    por: trecho
    periodo: trimestral
    informante: concedente
    pedido:
      rotulo: Retirada de volume além da meta
      previo: sim
    exemplo: SIM

# Só vale com a leitura “batimetria”.
registros:
  BATIMETRIA:
    rotulo: Pontos de batimetria
    singular: Ponto
    chave: PONTO
    por: trecho
    unidade: TRECHO
    periodo: trimestral
    informante: verificador
    colunas:
      PONTO: {rotulo: Ponto, tipo: texto}
      TRECHO: {rotulo: Trecho, tipo: texto}
      FUNDO: {rotulo: Cota do fundo (m), cabecalhos: [Cota, Z], tipo: numero}
    exemplo: |
      PONTO; FUNDO
      1; 700

formulas:
  CONCLUIDO:
    rotulo: Marco aceito até o fim do trimestre
    coluna: Conta no FCO
    clausula: 2.4
    tipo: sim_nao
    por: marco
    periodo: trimestral
    formula: OCORREU(ACEITE; ULTIMO_DIA())
  VENCIMENTO:
    rotulo: Mês de vencimento do marco
    coluna: Vence em
    clausula: Apêndice I
    tipo: mes
    por: marco
    periodo: trimestral
    formula: DATAM(ASSINATURA; PRAZO)
  FCO:
    rotulo: Fator de conclusão de obras
    coluna: FCO
    nota: A parte das obras já aceita, de 0 a 1.
    clausula: 2.4
    periodo: trimestral
    formula: SOMA(marco; PESO_MARCO; CONCLUIDO)
  BONIFICA:
    rotulo: Há bonificação (Quadro 2-A)
    clausula: 2.19 e 2.24
    tipo: sim_nao
    por: trecho
    periodo: trimestral
    formula: >-
      E(COTA < META; H_MAX > 1; SUPERACAO_APROVADA;
      NAO(OCORREU(FIM; DATAM(PRIMEIRO_DIA(); 12) - 1));
      NAO(OCORREU(DIA_DO_FIM; DATAM(PRIMEIRO_DIA(); 12) - 1)); META > POSTERIOR(META; 12))
  H:
    rotulo: Índice de conformidade do trecho
    coluna: H
    clausula: 2.22
    por: trecho
    periodo: trimestral
    somente_se: NAO(RESTRICAO)
    formula: >-
      SE(COTA >= LO2; 0;
      SE(COTA > LO1; 1 - (COTA - LO1) / (LO2 - LO1);
      SE(BONIFICA; MINIMO(H_MAX; 1 - (META - COTA) / (LO1 - LO2)); 1)))
  PESO_VALIDO:
    rotulo: Peso dos trechos com medição válida
    clausula: 2.26
    periodo: trimestral
    formula: SOMA(trecho; PESO; NAO(RESTRICAO))
  FDES:
    rotulo: Fator de desassoreamento
    coluna: FDES
    nota: Quanto do rio está na profundidade combinada, de 0 a 1.
    clausula: 2.26
    periodo: trimestral
    formula: >-
      SE(PESO_VALIDO > 0; SOMA(trecho; H * PESO; NAO(RESTRICAO)) / PESO_VALIDO;
      ERRO("Nenhum trecho tem medição válida. As partes precisam registrar um valor acordado, com os seus fundamentos."))
    acordo:
      rotulo: Valor acordado do FDES
      se: PESO_VALIDO = 0
      etapas: [concessionaria, concedente]
  HA_PAGAMENTO:
    rotulo: O trimestre anterior foi medido
    clausula: 1.10
    tipo: sim_nao
    formula: >-
      E(MESES(INICIO; PRIMEIRO_DIA()) >= 3; NAO(OCORREU(FIM; DATAM(PRIMEIRO_DIA(); -3) - 1));
      NAO(OCORREU(DIA_DO_FIM; DATAM(PRIMEIRO_DIA(); -3) - 1)))
  PRO_RATA:
    rotulo: Parte do mês com serviço
    tipo: percentual
    formula: SE(INFORMADO(DIA_DO_FIM); DIAS_NO_PERIODO(PRIMEIRO_DIA(); DIA_DO_FIM) / DIAS_NO_PERIODO(); 100%)
  CPMM_DEVIDA:
    rotulo: Contraprestação máxima, pelos dias de serviço do mês remunerado
    clausula: 1.5
    tipo: moeda
    formula: CPMM * ANTERIOR(PRO_RATA; 3)
  PARCELA_FCO:
    rotulo: Parcela de implantação (10% × FCO)
    clausula: 2.2
    tipo: moeda
    somente_se: HA_PAGAMENTO
    formula: 10% * ANTERIOR(FCO; 3) * CPMM_DEVIDA
  PARCELA_FD:
    rotulo: Parcela de desempenho (25% × FD)
    clausula: 2.2
    tipo: moeda
    somente_se: HA_PAGAMENTO
    formula: 25% * ANTERIOR(FD; 3) * CPMM_DEVIDA
  PARCELA_FDES:
    rotulo: Parcela de desassoreamento (65% × FDES)
    clausula: 2.2
    tipo: moeda
    somente_se: HA_PAGAMENTO
    formula: 65% * ANTERIOR(FDES; 3) * CPMM_DEVIDA
  CPME:
    rotulo: Contraprestação pública mensal efetiva
    coluna: CPME
    clausula: 2.2
    tipo: moeda
    formula: PARCELA_FCO + PARCELA_FD + PARCELA_FDES
  CPTE:
    rotulo: Contraprestação pública trimestral efetiva
    coluna: CPTE (três parcelas)
    clausula: 2.30.4
    tipo: moeda
    formula: 3 * CPME
  DIFERENCA:
    rotulo: Efeito do FCO, do FD e do FDES
    clausula: 2.2
    tipo: moeda
    somente_se: HA_PAGAMENTO
    formula: CPME - CENTAVOS(CPMM_DEVIDA)
  MAXIMO_MES:
    rotulo: Contraprestação máxima
    clausula: 1.5
    tipo: moeda
    somente_se: HA_PAGAMENTO
    formula: CENTAVOS(CPMM_DEVIDA)
  PERDA_FCO:
    rotulo: Marcos ainda não aceitos (FCO)
    tipo: moeda
    formula: PARCELA_FCO - CENTAVOS(10% * MAXIMO_MES)
  PERDA_FD:
    rotulo: Desempenho dos serviços (FD)
    tipo: moeda
    formula: PARCELA_FD - CENTAVOS(25% * MAXIMO_MES)
  PERDA_FDES:
    rotulo: Cotas de fundo (FDES)
    tipo: moeda
    formula: PARCELA_FDES - CENTAVOS(65% * MAXIMO_MES)
  TRIMESTRE_FCO:
    rotulo: Implantação, nas três parcelas do trimestre seguinte
    clausula: 1.9
    tipo: moeda
    periodo: trimestral
    formula: SOMA_MESES(POSTERIOR(PARCELA_FCO; 3))
  TRIMESTRE_FD:
    rotulo: Desempenho, nas três parcelas do trimestre seguinte
    clausula: 1.9
    tipo: moeda
    periodo: trimestral
    formula: SOMA_MESES(POSTERIOR(PARCELA_FD; 3))
  TRIMESTRE_FDES:
    rotulo: Desassoreamento, nas três parcelas do trimestre seguinte
    clausula: 1.9
    tipo: moeda
    periodo: trimestral
    formula: SOMA_MESES(POSTERIOR(PARCELA_FDES; 3))

componentes:
  mensal:
    rotulo: Contraprestação pública mensal efetiva
    clausula: 2.2
    meses_apos_o_fim: 3
    linhas:
      - valor: PARCELA_FCO
      - valor: PARCELA_FD
      - valor: PARCELA_FDES
    resumo: [MAXIMO_MES, DIFERENCA]
    cascata:
      maximo: MAXIMO_MES
      passos: [PERDA_FCO, PERDA_FD, PERDA_FDES]
    quadros:
      - rotulo: Fatores do trimestre medido
        meses_antes: 3
        colunas: [FCO, FD, FDES]
      - rotulo: Valor do trimestre
        colunas: [CPME, CPTE]
      - rotulo: Trechos no trimestre medido
        por: trecho
        meses_antes: 3
        colunas: [PESO, RESTRICAO, META, LO1, LO2, COTA, H]
  trimestre:
    rotulo: Contraprestação pública trimestral efetiva
    clausula: 2.30.4
    periodo: trimestral
    pago: não
    linhas:
      - valor: TRIMESTRE_FCO
      - valor: TRIMESTRE_FD
      - valor: TRIMESTRE_FDES
    quadros:
      - rotulo: Fatores
        colunas: [FCO, FD, FDES]
      - rotulo: Trechos
        por: trecho
        colunas: [PESO, RESTRICAO, META, LO1, LO2, COTA, H]
      - rotulo: Marcos de obra
        por: marco
        se: INFORMADO(ASSINATURA)
        colunas: [PESO_MARCO, VENCIMENTO, ACEITE, CONCLUIDO]
      - rotulo: Marcos de obra
        por: marco
        se: NAO(INFORMADO(ASSINATURA))
        colunas: [PESO_MARCO, PRAZO, ACEITE, CONCLUIDO]

relatorios:
  trimestral:
    rotulo: Relatório de avaliação
    clausula: 2.28 e 2.29
    componente: trimestre
    # Cada meta é o valor com que nada deixa de ser pago.
    indicadores:
      - {valor: FCO, meta_minima: 1}
      - {valor: FD, meta_minima: 1}
      - {valor: FDES, meta_minima: 1}
    iniciado_por: verificador
    graficos:
      - rotulo: Cota de fundo de cada trecho
        clausula: 2.22
        valor: COTA
        faixas:
          - {rotulo: Além da meta, cor: azul, ate: META}
          - {rotulo: Da meta ao LO1, cor: verde, ate: LO1}
          - {rotulo: Do LO1 ao LO2, cor: amarelo, ate: LO2}
          - {rotulo: Acima do LO2, cor: vermelho}
    partes:
      procedimentos:
        rotulo: Procedimentos de campo e de gabinete
        clausula: 2.30.1
      trechos:
        rotulo: Trechos válidos e trechos com restrição, com as justificativas
        clausula: 2.30.2
      indices:
        rotulo: Resultados por trecho e sua ponderação
        clausula: 2.30.3
      fatores:
        rotulo: Efeito do FCO, do FD e do FDES na contraprestação trimestral
        clausula: 2.30.4

validacoes:
  - regra: E(META <= LO1; LO1 < LO2)
    por: trecho
    periodo: trimestral
    texto: a META não pode passar do LO1, e o LO1 deve ficar abaixo do LO2.

leituras:
  teto-do-indice:
    rotulo: Teto do índice H
    clausula: 2.15 e 2.23
    questao: O máximo de H aparece como 1,2 e como 1,0, e o Quadro 2-A prevê bonificação.
    afeta: H
    quando: E(COTA < META; SUPERACAO_APROVADA)
    opcoes:
      um:
        texto: H vai até 1, salvo se o contrato fixar outro H_MAX.
      um-virgula-dois:
        texto: H vai até 1,2, salvo se o contrato fixar outro H_MAX.
        padroes:
          H_MAX: 1,2
  bonificacao:
    rotulo: Quando há bonificação
    clausula: 2.19 e 2.24
    questao: O anexo não junta as condições da bonificação, nem trata do último ano do contrato.
    afeta: H
    quando: E(COTA < META; H_MAX > 1)
    opcoes:
      meta-avanca:
        texto: >-
          Só com aprovação prévia e enquanto a meta estiver acima da de quatro trimestres depois.
          Se esse trimestre passa do fim do contrato, vale o Quadro 2-B. O FDES pode passar de 1.
  restricao:
    rotulo: Quem reconhece uma restrição de medição
    clausula: 2.17 e 2.27
    questao: Só um dos dois itens pede o reconhecimento da agência reguladora.
    afeta: PESO_VALIDO
    quando: CONTAR(trecho; RESTRICAO) > 0
    opcoes:
      com-agencia:
        texto: O verificador e a agência reconhecem, e o poder concedente homologa.
      sem-agencia:
        texto: O verificador reconhece, e o poder concedente homologa.
        etapas:
          RESTRICAO: [verificador, concedente]
  tudo-restrito:
    rotulo: Todos os trechos com restrição
    clausula: 2.26
    questao: Sem nenhum trecho válido, a média ponderada não existe.
    afeta: FDES
    quando: PESO_VALIDO = 0
    opcoes:
      acordo:
        texto: O cálculo para até que as partes registrem um valor, com os seus fundamentos.
  trimestre-de-pagamento:
    rotulo: Trimestre que paga
    clausula: 1.10
    questao: O anexo não define o trimestre de pagamento.
    afeta: PARCELA_FCO
    opcoes:
      seguinte:
        texto: >-
          É o que segue o trimestre medido. Um marco conta se foi aceito até o último dia do
          trimestre medido.
  fd-informado:
    rotulo: Origem do FD e das metas
    clausula: 2.8 e Anexo D
    questao: O FD também é chamado de FDS; os seus indicadores e as metas dos trechos não estão neste anexo.
    afeta: PARCELA_FD
    opcoes:
      informado:
        texto: O FD é informado no relatório, e as metas, no cadastro do contrato.
  origem-da-cota:
    rotulo: Origem da cota de fundo
    clausula: 2.13 e Anexo D
    questao: O modo de levar os pontos da batimetria à cota de um trecho não está neste anexo.
    afeta: COTA
    opcoes:
      informada:
        texto: A cota de cada trecho é informada no relatório.
      batimetria:
        texto: A cota é a média simples dos pontos de batimetria do trecho, arredondada ao centímetro.
        formulas:
          COTA: ARRED(MEDIA(BATIMETRIA; FUNDO); 2)

# O anexo não trata de reajuste: fica desligado até que o contrato o ligue.
reajuste:
  ativo: não
  parametros: [CPMM]
  data_base: ASSINATURA

# Item 1.3: a contraprestação é indivisível.
pagamento:
  divisivel: não

exemplos:
  - rotulo: Trechos em todas as faixas, com valores fictícios
    mes: 06/2025
    unidades:
      trecho: [1, 2, 3, 4, 5, 6]
    dados:
      CPMM: 40.000.000,00
      INICIO: 02/2025
      ACEITE[marco-01]: 01/03/2025
      ACEITE[marco-02]: 30/04/2025
      ACEITE[marco-03]: 01/05/2025
      FD: 0,93
      META: 714,00
      META@02/2026: 713,50
      LO1: 714,20
      LO2: 714,80
      PESO[trecho-1]: 1
      COTA[trecho-1]: 713,90
      PESO[trecho-2]: 2
      COTA[trecho-2]: 714,10
      PESO[trecho-3]: 3
      COTA[trecho-3]: 714,40
      PESO[trecho-4]: 4
      COTA[trecho-4]: 715,00
      PESO[trecho-5]: 5
      COTA[trecho-5]: 714,20
      PESO[trecho-6]: 6
      COTA[trecho-6]: 714,80
    total: 22.200.952,38
