formato: 1
nome: trimestral
titulo: Pago por trimestre

parametros:
  INICIO: {rotulo: Início, tipo: mes, opcional: sim}
  PARCELA: {rotulo: Parcela, tipo: moeda}

medicoes:
  NOTA: {rotulo: Nota, periodo: trimestral, minimo: 0, maximo: 1, exemplo: "0,5"}
  MULTA: {rotulo: Multas aplicadas, tipo: moeda, periodo: trimestral}
  REEMBOLSO: {rotulo: Reembolso, tipo: moeda, periodo: trimestral, padrao: "0"}

formulas:
  VALOR:
    rotulo: Valor
    tipo: moeda
    periodo: trimestral
    formula: PARCELA * NOTA - MULTA + REEMBOLSO

componentes:
  trimestre:
    rotulo: Parcela trimestral
    periodo: trimestral
    linhas:
      - valor: VALOR
