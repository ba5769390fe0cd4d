formato: 1
nome: disponibilidade
titulo: Pagamento por disponibilidade (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  CMM:
    rotulo: Contraprestação mensal máxima
    tipo: moeda
    minimo: 0
    exemplo: 1.000.000,00
  DATA_BASE:
    rotulo: Data-base do reajuste
    tipo: data
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

medicoes:
  DISPONIBILIDADE:
    rotulo: Disponibilidade no mês
    tipo: percentual
    minimo: 0%
    maximo: 100%
    exemplo: 97%

tabelas:
  FAIXAS:
    rotulo: Fator de cada faixa de disponibilidade
    linhas: |
      de;  ate; valor
         ; 90%; 80%
      90%; 95%; 90%
      95%; 98%; 97%
      98%;    ; 100%

formulas:
  FD:
    rotulo: Fator de disponibilidade
    tipo: percentual
    formula: PROCURAR(FAIXAS; DISPONIBILIDADE)
  CME:
    rotulo: Contraprestação mensal efetiva
    tipo: moeda
    formula: CMM * FD

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: CME
    resumo: [CMM, DISPONIBILIDADE, FD]

reajuste:
  parametros: [CMM]
  data_base: DATA_BASE

exemplos:
  - rotulo: Um mês com 96% de disponibilidade
    mes: 03/2026
    dados:
      CMM: 1.000.000,00
      DISPONIBILIDADE: 96%
    total: 970.000,00
