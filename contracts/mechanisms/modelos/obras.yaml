formato: 1
nome: obras
titulo: Aporte por marcos de obra (modelo)
anexo: Modelo fictício, para adaptar ao seu contrato.

parametros:
  APORTE:
    rotulo: Valor total do aporte
    tipo: moeda
    minimo: 0
    exemplo: 60.000.000,00
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

grupos:
  marco:
    rotulo: Marcos
    singular: Marco
    unidades: |
      nome;      PESO
      Fundações; 20%
      Estrutura; 30%
      Entrega;   50%

atributos:
  PESO:
    rotulo: Parte do aporte
    tipo: percentual
    por: marco
    soma_cem: sim
  ACEITE:
    rotulo: Data do aceite
    tipo: data
    por: marco
    opcional: sim
    exemplo: PRIMEIRO_DIA()
    aceite:
      rotulo: Aceite do marco

formulas:
  PARCELA:
    rotulo: Parcela do marco, no mês do aceite
    tipo: moeda
    por: marco
    somente_se: E(OCORREU(ACEITE; ULTIMO_DIA()); ACEITE >= PRIMEIRO_DIA())
    formula: APORTE * PESO

componentes:
  mensal:
    rotulo: Aporte
    linhas:
      - valor: PARCELA
        colunas: [PESO, ACEITE]

exemplos:
  - rotulo: O mês em que a estrutura é aceita
    mes: 03/2026
    dados:
      APORTE: 60.000.000,00
      ACEITE[Fundações]: 10/11/2025
      ACEITE[Estrutura]: 20/03/2026
    total: 18.000.000,00
