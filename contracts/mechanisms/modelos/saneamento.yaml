formato: 1
nome: saneamento
titulo: Saneamento por volume (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  FIXA:
    rotulo: Parcela mensal dos investimentos
    tipo: moeda
    minimo: 0
    exemplo: 1.200.000,00
  PRECO:
    rotulo: Preço do metro cúbico tratado
    tipo: moeda
    minimo: 0
    casas: 4
    exemplo: 2,3456
  DATA_BASE:
    rotulo: Data-base do reajuste
    tipo: data
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

medicoes:
  VOLUME:
    rotulo: Volume tratado, em m³
    minimo: 0
    exemplo: 3000000
  CONFORMES:
    rotulo: Amostras dentro do padrão
    tipo: percentual
    minimo: 0%
    maximo: 100%
    exemplo: 96%

tabelas:
  QUALIDADE:
    rotulo: Fator de cada faixa de conformidade
    linhas: |
      de;  ate; valor
         ; 90%; 90%
      90%; 95%; 95%
      95%;    ; 100%

formulas:
  FQ:
    rotulo: Fator de qualidade
    tipo: percentual
    formula: PROCURAR(QUALIDADE; CONFORMES)
  INVESTIMENTOS:
    rotulo: Remuneração dos investimentos
    tipo: moeda
    formula: FIXA
  TRATAMENTO:
    rotulo: Remuneração do volume tratado
    tipo: moeda
    formula: PRECO * VOLUME * FQ

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: INVESTIMENTOS
      - valor: TRATAMENTO
    resumo: [PRECO, VOLUME, FQ]

reajuste:
  parametros: [FIXA, PRECO]
  data_base: DATA_BASE

exemplos:
  - rotulo: Três milhões de m³, com 93% de conformidade
    mes: 03/2026
    dados:
      FIXA: 1.200.000,00
      PRECO: 2,3456
      VOLUME: 3000000
      CONFORMES: 93%
    total: 7.884.960,00
