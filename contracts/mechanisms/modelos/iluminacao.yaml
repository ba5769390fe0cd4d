formato: 1
nome: iluminacao
titulo: Iluminação pública (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  CMM:
    rotulo: Contraprestação mensal máxima
    tipo: moeda
    minimo: 0
    exemplo: 800.000,00
  PONTOS:
    rotulo: Pontos de luz do contrato
    tipo: inteiro
    minimo: 1
    exemplo: 40000
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

medicoes:
  MODERNIZADOS:
    rotulo: Pontos modernizados
    tipo: inteiro
    minimo: 0
    exemplo: 20000
  ACESOS:
    rotulo: Pontos acesos à noite
    tipo: percentual
    minimo: 0%
    maximo: 100%
    exemplo: 98%
  NO_PRAZO:
    rotulo: Chamados atendidos no prazo
    tipo: percentual
    minimo: 0%
    maximo: 100%
    exemplo: 95%

tabelas:
  NOTAS:
    rotulo: Nota de cada indicador
    linhas: |
      de;  ate; valor
         ; 90%; 0%
      90%; 98%; 70%
      98%;    ; 100%

formulas:
  FM:
    rotulo: Fator de modernização
    tipo: percentual
    formula: 50% + 50% * MODERNIZADOS / PONTOS
  FD:
    rotulo: Fator de desempenho, com piso de 80%
    tipo: percentual
    formula: MAXIMO(80%; 60% * PROCURAR(NOTAS; ACESOS) + 40% * PROCURAR(NOTAS; NO_PRAZO))
  CME:
    rotulo: Contraprestação mensal efetiva
    tipo: moeda
    formula: CMM * FM * FD

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: CME
    resumo: [CMM, FM, FD]

validacoes:
  - regra: MODERNIZADOS <= PONTOS
    texto: há mais pontos modernizados do que pontos no contrato.

exemplos:
  - rotulo: Metade do parque modernizada
    mes: 03/2026
    dados:
      CMM: 800.000,00
      PONTOS: 40000
      MODERNIZADOS: 20000
      ACESOS: 99%
      NO_PRAZO: 95%
    total: 528.000,00
    resultados:
      FM: 75%
      FD: 88%
