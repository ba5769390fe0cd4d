formato: 1
nome: rio-1746
titulo: Chamados do 1746 do Rio de Janeiro (pagamento fictício)
anexo: Lê a exportação da prefeitura como ela vem. Os prazos são os da cidade; o pagamento é inventado.

parametros:
  CMM: {rotulo: Contraprestação mensal máxima, tipo: moeda, padrao: "100.000,00"}

registros:
  CHAMADOS:
    rotulo: Chamados
    singular: Chamado
    chave: ID_CHAMADO
    colunas:
      ID_CHAMADO: {rotulo: Número, tipo: texto}
      DATA_INICIO: {rotulo: Abertura, tipo: data_hora}
      DATA_FIM: {rotulo: Conclusão, tipo: data_hora, opcional: sim}
      DATA_ALVO_FINALIZACAO: {rotulo: Alvo, tipo: data_hora, opcional: sim}
      PRAZO_TIPO: {rotulo: Tipo de prazo, tipo: texto, padrao: nenhum}
      DENTRO_PRAZO: {rotulo: Veredito da prefeitura, tipo: texto, opcional: sim}
    formulas:
      COMPARAVEL:
        rotulo: Tem prazo de finalização e as duas datas
        tipo: sim_nao
        formula: E(PRAZO_TIPO = "F"; INFORMADO(DATA_FIM); INFORMADO(DATA_ALVO_FINALIZACAO))
      CUMPRIU:
        rotulo: Concluído no prazo
        tipo: sim_nao
        formula: E(COMPARAVEL; DATA_FIM <= DATA_ALVO_FINALIZACAO)
    validacoes:
      - {regra: DATA_FIM >= DATA_INICIO, texto: foi concluído antes de ser aberto.}
    conta_se: COMPARAVEL
    cumpre_se: CUMPRIU

formulas:
  COMPARAVEIS:
    rotulo: Chamados comparáveis
    tipo: inteiro
    formula: CONTAR(CHAMADOS; COMPARAVEL)
  NO_PRAZO:
    rotulo: Concluídos no prazo
    tipo: inteiro
    formula: CONTAR(CHAMADOS; CUMPRIU)
  DIVERGENCIAS:
    rotulo: Em que a prefeitura diz outra coisa
    tipo: inteiro
    formula: CONTAR(CHAMADOS; E(COMPARAVEL; CUMPRIU <> (DENTRO_PRAZO = "No prazo")))
  PARCELA:
    rotulo: Contraprestação
    tipo: moeda
    formula: CMM * SE(COMPARAVEIS = 0; 100%; NO_PRAZO / COMPARAVEIS)

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas: [{valor: PARCELA}]
    resumo: [COMPARAVEIS, NO_PRAZO, DIVERGENCIAS]
