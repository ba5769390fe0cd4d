formato: 1
nome: hospital
titulo: Hospital (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  CMM:
    rotulo: Contraprestação mensal máxima
    tipo: moeda
    minimo: 0
    exemplo: 5.000.000,00
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

medicoes:
  NOTA:
    rotulo: Nota de desempenho
    minimo: 0
    maximo: 10
    exemplo: 8,5
  OCUPACAO:
    rotulo: Taxa de ocupação dos leitos
    tipo: percentual
    minimo: 0%
    exemplo: 80%

tabelas:
  DESEMPENHO:
    rotulo: Fator de cada nota
    linhas: |
      de; ate; valor
        ; 6  ; 70%
      6 ; 8  ; 85%
      8 ; 9  ; 95%
      9 ;    ; 100%

formulas:
  FD:
    rotulo: Fator de desempenho
    tipo: percentual
    formula: PROCURAR(DESEMPENHO; NOTA)
  FO:
    rotulo: Fator de ocupação, pleno a partir de 85%
    tipo: percentual
    formula: MINIMO(100%; OCUPACAO / 85%)
  FIXA:
    rotulo: Parcela fixa
    tipo: moeda
    formula: 40% * CMM
  VARIAVEL:
    rotulo: Parcela variável
    tipo: moeda
    formula: CMM * FD * (48% + 12% * FO)

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: FIXA
      - valor: VARIAVEL
    resumo: [CMM, FD, FO]

exemplos:
  - rotulo: Nota 8,5 e 68% de ocupação
    mes: 03/2026
    dados:
      CMM: 5.000.000,00
      NOTA: 8,5
      OCUPACAO: 68%
    total: 4.736.000,00
    resultados:
      FO: 80%
