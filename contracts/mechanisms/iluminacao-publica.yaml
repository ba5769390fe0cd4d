formato: 1
nome: iluminacao-publica
titulo: Iluminação pública (modelo fictício)
anexo: Modelo fictício, com a forma das PPPs brasileiras de iluminação pública.

parametros:
  CMM:
    rotulo: Contraprestação mensal máxima
    tipo: moeda
    minimo: 0
    exemplo: 800000

expedientes:
  COMERCIAL:
    rotulo: Expediente (dias úteis, das 8h às 18h)
    horario: 08:00-18:00

registros:
  CHAMADOS:
    rotulo: Chamados
    singular: Chamado
    chave: ID
    colunas:
      ID:
        rotulo: Número
        tipo: texto
        cabecalhos: [Chamado, Protocolo, OS, Ordem de serviço]
      PRIORIDADE:
        rotulo: Prioridade
        tipo: texto
        opcoes: [emergencial, corretivo, programado]
      ABERTURA:
        rotulo: Abertura
        tipo: data_hora
        passado: sim
        cabecalhos: [Data de abertura, Aberto em]
      CONCLUSAO:
        rotulo: Conclusão
        tipo: data_hora
        opcional: sim
        passado: sim
        cabecalhos: [Data de conclusão, Concluído em]
      ABONADO:
        rotulo: Abonado
        tipo: sim_nao
        pedido:
          rotulo: Abono de chamado
      LOCAL:
        rotulo: Local
        tipo: texto
        opcional: sim
    formulas:
      LIMITE:
        rotulo: Limite
        tipo: data_hora
        formula: >-
          SE(PRIORIDADE = "programado"; MAIS_HORAS_UTEIS(COMERCIAL; ABERTURA; 20);
          MAIS_HORAS(ABERTURA; SE(PRIORIDADE = "emergencial"; 6; 48)))
      CONTA:
        rotulo: Conta no mês
        tipo: sim_nao
        formula: E(NO_PERIODO(LIMITE); NAO(ABONADO))
      CUMPRIU:
        rotulo: Concluído no prazo
        tipo: sim_nao
        formula: E(INFORMADO(CONCLUSAO); CONCLUSAO <= LIMITE)
    validacoes:
      - regra: CONCLUSAO >= ABERTURA
        texto: foi concluído antes de ser aberto.
    limite: LIMITE
    conta_se: CONTA
    cumpre_se: CUMPRIU
    pendente_se: NAO(INFORMADO(CONCLUSAO))
    segue_se: LIMITE >= FIM_DO_PERIODO()

  VISTORIAS:
    rotulo: Vistorias
    singular: Ponto
    chave: PONTO
    informante: verificador
    colunas:
      PONTO:
        rotulo: Ponto
        tipo: texto
      LOCAL:
        rotulo: Local
        tipo: texto
        opcional: sim
        do_cadastro: sim
      ACESO:
        rotulo: O ponto está aceso?
        coluna: Aceso
        tipo: sim_nao
      OBSERVACAO:
        rotulo: Observação
        tipo: texto
        opcional: sim
    cumpre_se: ACESO
    amostra:
      rotulo: Pontos de iluminação
      nivel: II
      nqa: 2,5
    exemplo: |
      PONTO; ACESO
      1; sim

formulas:
  VENCIDOS:
    rotulo: Chamados cujo limite cai no mês
    tipo: inteiro
    formula: CONTAR(CHAMADOS; CONTA)
  NO_PRAZO:
    rotulo: Chamados concluídos no prazo
    tipo: inteiro
    formula: CONTAR(CHAMADOS; E(CONTA; CUMPRIU))
  EMERGENCIAIS:
    rotulo: Emergenciais no prazo
    tipo: percentual
    formula: >-
      SE(CONTAR(CHAMADOS; E(CONTA; PRIORIDADE = "emergencial")) = 0; 100%;
      MEDIA(CHAMADOS; SE(CUMPRIU; 100%; 0%); E(CONTA; PRIORIDADE = "emergencial")))
  CORRETIVOS:
    rotulo: Corretivos no prazo
    tipo: percentual
    formula: >-
      SE(CONTAR(CHAMADOS; E(CONTA; PRIORIDADE = "corretivo")) = 0; 100%;
      MEDIA(CHAMADOS; SE(CUMPRIU; 100%; 0%); E(CONTA; PRIORIDADE = "corretivo")))
  PROGRAMADOS:
    rotulo: Programados no prazo
    tipo: percentual
    formula: >-
      SE(CONTAR(CHAMADOS; E(CONTA; PRIORIDADE = "programado")) = 0; 100%;
      MEDIA(CHAMADOS; SE(CUMPRIU; 100%; 0%); E(CONTA; PRIORIDADE = "programado")))
  IO:
    rotulo: Índice de operação
    formula: ARRED(50% * EMERGENCIAIS + 35% * CORRETIVOS + 15% * PROGRAMADOS; 2)
  ID:
    rotulo: Índice de disponibilidade
    formula: >-
      SE(CONTAR(VISTORIAS) = 0; ERRO("Nenhum ponto foi vistoriado.");
      ARRED(CONTAR(VISTORIAS; ACESO) / CONTAR(VISTORIAS); 2))
  MAXIMA:
    rotulo: Contraprestação máxima
    tipo: moeda
    formula: CMM
  DESCONTO_IO:
    rotulo: Desconto pelos chamados
    tipo: moeda
    formula: CMM * 20% * (IO - 1)
  DESCONTO_ID:
    rotulo: Desconto pelos pontos apagados
    tipo: moeda
    formula: CMM * 20% * (ID - 1)
  CME:
    rotulo: Contraprestação mensal efetiva
    tipo: moeda
    formula: CMM * (60% + 20% * IO + 20% * ID)

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas:
      - valor: CME
    resumo: [VENCIDOS, NO_PRAZO, IO, ID, MAXIMA, DESCONTO_IO, DESCONTO_ID]
    cascata:
      maximo: MAXIMA
      passos: [DESCONTO_IO, DESCONTO_ID]

relatorios:
  mensal:
    rotulo: Relatório de avaliação
    componente: mensal
    indicadores:
      - {valor: IO, meta_minima: 1}
      - {valor: ID, meta_minima: 1}
