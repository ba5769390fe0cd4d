formato: 1
nome: rodovia
titulo: Rodovia com bandas de demanda (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  CMM:
    rotulo: Contraprestação mensal máxima
    tipo: moeda
    minimo: 0
    exemplo: 3.000.000,00
  TARIFA:
    rotulo: Tarifa por eixo equivalente
    tipo: moeda
    minimo: 0
    exemplo: 8,40
  PREVISTO:
    rotulo: Eixos equivalentes previstos por mês
    tipo: inteiro
    minimo: 1
    exemplo: 500000
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

medicoes:
  EIXOS:
    rotulo: Eixos equivalentes no mês
    tipo: inteiro
    minimo: 0
    exemplo: 420000
  IQ:
    rotulo: Índice de qualidade
    tipo: percentual
    minimo: 0%
    maximo: 100%
    exemplo: 95%

tabelas:
  BANDAS:
    rotulo: Parte do desvio de receita que cabe ao poder concedente
    linhas: |
      de;   ate;  valor
          ; 80% ; 80%
      80% ; 90% ; 50%
      90% ; 110%; 0%
      110%;     ; 50%

formulas:
  DEMANDA:
    rotulo: Demanda real sobre a prevista
    tipo: percentual
    formula: EIXOS / PREVISTO
  CME:
    rotulo: Contraprestação mensal efetiva
    tipo: moeda
    formula: CMM * (80% + 20% * IQ)
  # Negativa quando o tráfego passa da banda: o ganho é repartido.
  COMPENSACAO:
    rotulo: Compensação de demanda
    tipo: moeda
    formula: TARIFA * (PREVISTO - EIXOS) * PROCURAR(BANDAS; DEMANDA)

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: CME
      - valor: COMPENSACAO
    resumo: [CMM, IQ, DEMANDA]

exemplos:
  - rotulo: Tráfego 16% abaixo do previsto
    mes: 03/2026
    dados:
      CMM: 3.000.000,00
      TARIFA: 8,40
      PREVISTO: 500000
      EIXOS: 420000
      IQ: 95%
    total: 3.306.000,00
  - rotulo: Tráfego 20% acima do previsto
    mes: 03/2026
    dados:
      CMM: 3.000.000,00
      TARIFA: 8,40
      PREVISTO: 500000
      EIXOS: 600000
      IQ: 100%
    total: 2.580.000,00
