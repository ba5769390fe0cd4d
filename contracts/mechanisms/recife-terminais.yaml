formato: 1
nome: recife-terminais
titulo: Terminais integrados e estações de BRT do Recife
anexo: Anexo VI da Concorrência Internacional nº 001/2021

parametros:
  CPMAX_TI:
    rotulo: Contraprestação mensal máxima dos terminais
    clausula: 4.2
    tipo: moeda
    minimo: 0
    exemplo: 35.000.000,00
  CPMAX_BRT:
    rotulo: Contraprestação mensal máxima das estações de BRT
    clausula: 5.2
    tipo: moeda
    minimo: 0
    exemplo: 15.000.000,00
  ASSINATURA:
    rotulo: Data de assinatura do contrato
    clausula: 11
    tipo: data
    opcional: sim
  ORDEM_INICIO:
    rotulo: Data da ordem de início
    clausula: 3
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
  FAIXAS_IGD:
    rotulo: Faixas do IGD e seus descontos
    clausula: Anexo IV
    nota: Com as faixas e os pesos informados, o desconto é calculado pelas notas.
    tipo: tabela
    opcional: sim
  PESO_ISU_TI:
    rotulo: Peso da nota ISU nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_ICO_TI:
    rotulo: Peso da nota ICO nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_IMA_TI:
    rotulo: Peso da nota IMA nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_IMI_TI:
    rotulo: Peso da nota IMI nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_IVS_TI:
    rotulo: Peso da nota IVS nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_ILC_TI:
    rotulo: Peso da nota ILC nos terminais
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_ISU_BRT:
    rotulo: Peso da nota ISU nas estações
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_IMA_BRT:
    rotulo: Peso da nota IMA nas estações
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_IMI_BRT:
    rotulo: Peso da nota IMI nas estações
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim
  PESO_ILC_BRT:
    rotulo: Peso da nota ILC nas estações
    clausula: Anexo IV
    tipo: percentual
    minimo: 0
    maximo: 1
    opcional: sim

grupos:
  ti:
    rotulo: Terminais integrados
    singular: Terminal
    clausula: Tabelas 1 e 2
    unidades: |
      nome; PARTICIPACAO; PESO_EMERGENCIAIS; PESO_MELHORIAS; PESO_FOTOVOLTAICAS; PESO_SISTEMAS
      Abreu e Lima           ; 5,00%; 11,7647%;          ;  28,3422%;  59,8930%
      Aeroporto              ; 3,78%; 16,9804%;  17,0213%;  41,2848%;  24,7136%
      Afogados               ; 3,48%; 31,5036%;  23,7868%;   6,5235%;  38,1862%
      Barro                  ; 5,44%;  1,2286%;  79,6972%;   6,0189%;  13,0553%
      Cabo de Santo Agostinho; 3,10%; 18,8249%;  28,7770%;  20,9832%;  31,4149%
      Cajueiro Seco          ; 4,50%; 17,6873%;  34,8551%;  13,9967%;  33,4609%
      Camaragibe             ; 5,22%;  6,8239%;  32,2452%;   9,9832%;  50,9478%
      Cavaleiro              ; 1,46%;         ;  45,8991%;  12,9338%;  41,1672%
      Caxangá                ; 3,12%;         ;  34,3763%;   7,2869%;  58,3367%
      CDU                    ; 3,65%;  0,1453%;  75,1998%;  22,5721%;   2,0828%
      Cosme Damião           ; 2,51%;  4,7153%;  55,1601%;  36,2100%;   3,9146%
      Getúlio Vargas         ; 2,57%;  5,2376%;  46,0718%;  20,7565%;  27,9340%
      Igarassu               ; 2,83%;         ;  39,5404%;   7,0124%;  53,4473%
      Jaboatão dos Guararapes; 2,95%;  9,1304%;  31,7391%;  14,4099%;  44,7205%
      Joana Bezerra          ; 6,15%;  3,1027%;  72,6035%;   6,5574%;  17,7364%
      Largo da Paz           ; 2,40%; 28,4790%;          ;  36,5696%;  34,9515%
      Macaxeira              ; 5,44%;         ;  62,1599%;   5,3433%;  32,4968%
      PE-15                  ; 5,58%;         ;  42,6819%;  10,6211%;  46,6970%
      Pelópidas Silveira     ; 7,16%;         ;  73,1645%;   2,5191%;  24,3164%
      Prazeres               ; 2,66%;  3,2307%;  88,6176%;   7,7385%;   0,4132%
      Recife                 ; 3,26%;  3,7198%;  77,8987%;   2,9284%;  15,4531%
      Rio Doce               ; 2,67%; 15,0808%;  45,9605%;  12,3279%;  26,6308%
      Santa Luzia            ; 2,06%; 36,1174%;          ;  41,7607%;  22,1219%
      Tancredo Neves         ; 5,61%; 13,2324%;  63,2151%;   5,0272%;  18,5254%
      TIP                    ; 2,84%; 38,9631%;          ;  18,5389%;  42,4980%
      Xambá                  ; 4,56%;         ; 19,36317%; 14,28116%; 66,35567%
  brt:
    rotulo: Estações de BRT
    singular: Estação
    clausula: Tabelas 3 e 4
    unidades: |
      nome; PARTICIPACAO; PESO_RETROFIT; PESO_SISTEMAS; PESO_FOTOVOLTAICAS
      Areinha                    ; 2,13%; 37,9368%; 11,4476%; 50,6156%
      Barreiras                  ; 2,13%;         ; 20,5741%; 79,4259%
      Padre Cícero               ; 2,13%; 66,0125%; 15,3434%; 18,6441%
      Capibaribe                 ; 2,13%; 53,8228%; 14,9435%; 31,2337%
      Engenho Poeta              ; 2,18%;         ; 35,6477%; 64,3523%
      Riacho Cavouco             ; 2,18%; 55,4674%; 15,1675%; 29,3651%
      BR-101                     ; 2,13%;         ; 14,3095%; 85,6905%
      Caiara                     ; 2,18%; 46,4777%; 13,9271%; 39,5951%
      Parque do Cordeiro         ; 2,18%; 37,1743%; 10,8006%; 52,0251%
      Forte do Arraial           ; 2,18%;         ; 40,3756%; 59,6244%
      Getúlio Vargas             ; 2,13%;         ; 18,2203%; 81,7797%
      Zumbi                      ; 2,18%; 47,7530%; 14,4477%; 37,7992%
      Abolição                   ; 2,18%;         ; 30,4964%; 69,5036%
      Benfica                    ; 2,13%;         ; 18,7568%; 81,2432%
      Derby                      ; 3,96%; 56,1434%; 15,9951%; 27,8616%
      Guararapes                 ; 3,96%;         ; 71,8092%; 28,1908%
      Soledade/Jaime G. Filho    ; 5,23%;         ; 57,5251%; 42,4749%
      Hospício/Pelópidas Silveira; 1,36%;         ; 57,5251%; 42,4749%
      Cruz Rebouças              ; 2,13%; 39,2008%; 10,9313%; 49,8679%
      Abreu e Lima               ; 3,73%; 51,3966%; 14,2243%; 34,3790%
      José de Alencar            ; 2,18%;         ; 39,7837%; 60,2163%
      São Francisco de Assis     ; 2,18%; 47,9447%; 12,3692%; 39,6861%
      Hospital Central           ; 2,18%; 35,8180%;  9,2406%; 54,9414%
      São Salvador do Mundo      ; 2,18%; 69,9373%; 18,8819%; 11,1808%
      Cidade Tabajara            ; 2,18%; 47,8723%; 14,0851%; 38,0426%
      Jupirá                     ; 2,18%;         ; 25,7387%; 74,2613%
      Aloísio Magalhães          ; 2,18%; 53,3333%; 15,5399%; 31,1268%
      Bultrins                   ; 2,13%;         ; 46,2937%; 53,7063%
      Quartel                    ; 2,13%; 55,9471%; 16,2017%; 27,8512%
      Sítio Histórico            ; 2,13%; 52,4807%; 15,0660%; 32,4533%
      Mathias de Albuquerque     ; 2,13%;         ; 32,3558%; 67,6442%
      Kennedy                    ; 2,13%;         ; 24,9248%; 75,0752%
      Complexo Salgadinho        ; 2,13%; 66,7632%; 19,1662%; 14,0706%
      Tacaruna                   ; 2,13%;         ; 15,3241%; 84,6759%
      Santa Casa da Misericórdia ; 2,13%;         ; 39,1716%; 60,8284%
      Araripina                  ; 2,13%;         ; 32,5147%; 67,4853%
      IEP                        ; 2,13%;         ; 36,4136%; 63,5864%
      Treze de Maio              ; 2,13%;         ; 35,1380%; 64,8620%
      Riachuelo                  ; 2,13%;         ; 27,4917%; 72,5083%
      Praça da República         ; 1,82%;         ; 36,8597%; 63,1403%
      Nossa Senhora do Carmo     ; 1,82%;         ; 27,7685%; 72,2315%
      Maurício de Nassau         ; 1,36%;         ; 53,8211%; 46,1789%
      Istmo do Recife            ; 1,82%;         ; 33,6382%; 66,3618%
      Forte do Brum              ; 1,82%;         ; 26,2698%; 73,7302%

atributos:
  PARTICIPACAO:
    rotulo: Participação da unidade no seu grupo
    clausula: Tabelas 1 e 3
    tipo: percentual
    minimo: 0
    maximo: 1
    soma_cem: sim
  PESO_EMERGENCIAIS:
    rotulo: Peso das obras emergenciais
    clausula: Tabela 2
    tipo: percentual
    padrao: 0%
  PESO_MELHORIAS:
    rotulo: Peso das obras de melhorias
    clausula: Tabela 2
    tipo: percentual
    padrao: 0%
  PESO_RETROFIT:
    rotulo: Peso do retrofit
    clausula: Tabela 4
    tipo: percentual
    padrao: 0%
  PESO_FOTOVOLTAICAS:
    rotulo: Peso das unidades fotovoltaicas
    clausula: Tabelas 2 e 4
    tipo: percentual
    padrao: 0%
  PESO_SISTEMAS:
    rotulo: Peso dos sistemas
    clausula: Tabelas 2 e 4
    tipo: percentual
    padrao: 0%
  ACEITE_EMERGENCIAIS:
    rotulo: Aceite das obras emergenciais
    clausula: 2
    tipo: data
    opcional: sim
    aceite:
      rotulo: Obras emergenciais
      se: PESO_EMERGENCIAIS > 0
  ACEITE_MELHORIAS:
    rotulo: Aceite das obras de melhorias
    clausula: 2
    tipo: data
    opcional: sim
    aceite:
      rotulo: Obras de melhorias
      se: PESO_MELHORIAS > 0
  ACEITE_RETROFIT:
    rotulo: Aceite do retrofit
    clausula: 2
    tipo: data
    opcional: sim
    aceite:
      rotulo: Retrofit
      se: PESO_RETROFIT > 0
  ACEITE_FOTOVOLTAICAS:
    rotulo: Aceite das unidades fotovoltaicas
    clausula: 2.1
    tipo: data
    opcional: sim
    aceite:
      rotulo: Unidades fotovoltaicas
      se: PESO_FOTOVOLTAICAS > 0
      declaracao: As unidades fotovoltaicas estão instaladas e geram toda a energia que o local consome.
  ACEITE_SISTEMAS:
    rotulo: Aceite dos sistemas
    clausula: 2
    tipo: data
    opcional: sim
    aceite:
      rotulo: Sistemas
      se: PESO_SISTEMAS > 0
    exemplo: PRIMEIRO_DIA()

medicoes:
  DESCONTO:
    rotulo: Desconto de desempenho
    coluna: Desconto
    clausula: 4.1 e 5.1
    nota: O percentual do Anexo IV, antes do redutor de obras.
    tipo: percentual
    por: unidade
    minimo: 0
    maximo: 1
    somente_se: NAO(PELAS_NOTAS)
    exemplo: 2%
  EM_OBRAS:
    rotulo: Unidade em obras
    coluna: Em obras
    clausula: 4.4 e 5.4
    nota: Reduz o desconto à metade.
    tipo: sim_nao
    por: unidade
  RL_EA:
    rotulo: Receita líquida de empreendimentos associados
    clausula: 3
    nota: Informe 0 se não houve receita, e um valor negativo se houve prejuízo.
    tipo: moeda
    exemplo: 0
  ISU:
    rotulo: Nota ISU
    coluna: ISU
    clausula: Anexo IV
    por: unidade
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  ICO:
    rotulo: Nota ICO
    coluna: ICO
    clausula: Anexo IV
    por: ti
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  IMA:
    rotulo: Nota IMA
    coluna: IMA
    clausula: Anexo IV
    por: unidade
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  IMI:
    rotulo: Nota IMI
    coluna: IMI
    clausula: Anexo IV
    por: unidade
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  IVS:
    rotulo: Nota IVS
    coluna: IVS
    clausula: Anexo IV
    por: ti
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  ILC:
    rotulo: Nota ILC
    coluna: ILC
    clausula: Anexo IV
    por: unidade
    minimo: 0
    obrigatoria_se: PELAS_NOTAS
    opcional: sim
  IGD:
    rotulo: Índice IGD
    coluna: IGD
    clausula: Anexo IV
    por: unidade
    minimo: 0
    opcional: sim
    somente_se: NAO(PELAS_NOTAS)

# Só vale com a leitura “checklist”. As perguntas são fictícias: o Anexo IV não estava disponível.
registros:
  CHECKLIST:
    rotulo: Checklist de vistoria (fictício)
    singular: Local
    chave: LOCAL
    por: unidade
    unidade: UNIDADE
    informante: verificador
    colunas:
      LOCAL: {rotulo: Local, tipo: texto}
      UNIDADE: {rotulo: Unidade, tipo: texto}
      USO: {rotulo: "Os usuários ouvidos estão satisfeitos?", coluna: Satisfação, tipo: sim_nao}
      CONFORTO: {rotulo: "Bancos, abrigos e sanitários estão em condição de uso?", coluna: Conforto, tipo: sim_nao}
      MANUTENCAO: {rotulo: "Piso, cobertura e equipamentos estão conservados?", coluna: Conservação, tipo: sim_nao}
      INFORMACAO: {rotulo: "Os painéis de informação funcionam?", coluna: Informação, tipo: sim_nao}
      VIGILANCIA: {rotulo: "Há vigilância no posto?", coluna: Vigilância, tipo: sim_nao}
      LIMPEZA: {rotulo: "O local está limpo?", coluna: Limpeza, tipo: sim_nao}
    cumpre_se: E(USO; MANUTENCAO; INFORMACAO; LIMPEZA; OU(GRUPO = "brt"; E(CONFORTO; VIGILANCIA)))
    amostra: {rotulo: Locais das unidades, tamanho: 140}

formulas:
  PRO_RATA:
    rotulo: Parte do mês com serviço
    clausula: 3
    tipo: percentual
    somente_se: NAO(OCORREU(FIM; PRIMEIRO_DIA() - 1))
    formula: >-
      SE(INFORMADO(DIA_DO_FIM);
      DIAS_NO_PERIODO(SE(INFORMADO(ORDEM_INICIO); ORDEM_INICIO; PRIMEIRO_DIA()); DIA_DO_FIM) / DIAS_NO_PERIODO();
      SE(INFORMADO(ORDEM_INICIO); DIAS_NO_PERIODO(ORDEM_INICIO) / DIAS_NO_PERIODO(); 100%))
  CORTE:
    rotulo: Último dia de aceite que conta neste mês
    clausula: 4.3 e 5.3
    tipo: data
    formula: ULTIMO_DIA()
  CPMAX:
    rotulo: Contraprestação máxima da unidade
    clausula: 4.2 e 5.2
    tipo: moeda
    por: unidade
    formula: SE(GRUPO = "ti"; CPMAX_TI; CPMAX_BRT) * PARTICIPACAO * PRO_RATA
  ENTREGUE:
    rotulo: Peso das obras aceitas
    clausula: 4.3 e 5.3
    tipo: percentual
    por: unidade
    formula: >-
      SE(OCORREU(ACEITE_EMERGENCIAIS; CORTE); PESO_EMERGENCIAIS; 0)
      + SE(OCORREU(ACEITE_MELHORIAS; CORTE); PESO_MELHORIAS; 0)
      + SE(OCORREU(ACEITE_RETROFIT; CORTE); PESO_RETROFIT; 0)
      + SE(OCORREU(ACEITE_FOTOVOLTAICAS; CORTE); PESO_FOTOVOLTAICAS; 0)
      + SE(OCORREU(ACEITE_SISTEMAS; CORTE); PESO_SISTEMAS; 0)
  FDISP:
    rotulo: Fator de disponibilidade
    coluna: Obras aceitas (FDISP)
    nota: A parte das obras previstas que já foi entregue e aceita. Não é o tempo em funcionamento.
    clausula: 4.3 e 5.3
    tipo: percentual
    por: unidade
    formula: >-
      SE(ENTREGUE = PESO_EMERGENCIAIS + PESO_MELHORIAS + PESO_RETROFIT + PESO_FOTOVOLTAICAS
      + PESO_SISTEMAS; 100%; ENTREGUE)
  BASE:
    rotulo: Contraprestação antes do desconto
    clausula: Equações 2 e 3
    tipo: moeda
    por: unidade
    formula: CPMAX * (78% + FDISP * 22%)
  PELAS_NOTAS:
    rotulo: O desconto é calculado pelas notas
    clausula: Anexo IV
    tipo: sim_nao
    formula: INFORMADO(FAIXAS_IGD)
  IGD_CALCULADO:
    rotulo: IGD calculado pelas notas
    coluna: IGD calculado
    clausula: Anexo IV
    por: unidade
    somente_se: PELAS_NOTAS
    formula: >-
      SE(GRUPO = "ti";
      ISU * PESO_ISU_TI + ICO * PESO_ICO_TI + IMA * PESO_IMA_TI + IMI * PESO_IMI_TI
      + IVS * PESO_IVS_TI + ILC * PESO_ILC_TI;
      ISU * PESO_ISU_BRT + IMA * PESO_IMA_BRT + IMI * PESO_IMI_BRT + ILC * PESO_ILC_BRT)
  DESCONTO_EFETIVO:
    rotulo: Desconto efetivo
    nota: O que a unidade perde por falhas no serviço. Sem falhas, é zero.
    coluna: Desconto (%)
    clausula: 4.4 e 5.4
    tipo: percentual
    por: unidade
    formula: SE(PELAS_NOTAS; PROCURAR(FAIXAS_IGD; IGD_CALCULADO); DESCONTO) * SE(EM_OBRAS; 50%; 100%)
  CP:
    rotulo: Contraprestação efetiva
    coluna: Valor efetivo
    clausula: Equações 2 e 3
    tipo: moeda
    por: unidade
    somente_se: PRO_RATA > 0
    formula: BASE * (1 - DESCONTO_EFETIVO)
  EA:
    rotulo: Compartilhamento da receita de empreendimentos associados
    clausula: Equação 1
    tipo: moeda
    somente_se: PRO_RATA > 0
    formula: 30% * MAXIMO(RL_EA; 0)

  # As demais só discriminam o resultado, em centavos inteiros, como pede o item 7.2.
  TETO:
    rotulo: Máximo da unidade, em centavos
    coluna: Máximo
    clausula: 4.2 e 5.2
    tipo: moeda
    por: unidade
    formula: CENTAVOS(CPMAX)
  DESCONTO_REAIS:
    rotulo: Desconto de desempenho em reais
    coluna: Desconto (R$)
    clausula: 7.2
    tipo: moeda
    por: unidade
    formula: CENTAVOS(BASE) - CP
  TOTAL_MAXIMO:
    rotulo: Contraprestação máxima do mês
    clausula: 4.2 e 5.2
    tipo: moeda
    formula: SOMA(unidade; TETO)
  TOTAL_OBRAS:
    rotulo: Parcela das obras ainda não aceitas
    clausula: 4.3 e 5.3
    tipo: moeda
    formula: SOMA(unidade; CENTAVOS(BASE)) - TOTAL_MAXIMO
  TOTAL_DESCONTOS:
    rotulo: Descontos de desempenho
    clausula: 7.2
    tipo: moeda
    formula: -SOMA(unidade; DESCONTO_REAIS)
  TOTAL_EA:
    rotulo: Receita de empreendimentos associados compartilhada
    clausula: Equação 1
    tipo: moeda
    formula: -EA

componentes:
  mensal:
    rotulo: Contraprestação mensal efetiva
    clausula: Equação 1
    linhas:
      - valor: CP
        colunas: [TETO, FDISP, DESCONTO_EFETIVO, DESCONTO_REAIS]
      - valor: EA
        subtrai: sim
    resumo: [TOTAL_MAXIMO, TOTAL_OBRAS, TOTAL_DESCONTOS, TOTAL_EA]
    cascata:
      maximo: TOTAL_MAXIMO
      passos: [TOTAL_OBRAS, TOTAL_DESCONTOS, TOTAL_EA]
      perda_por_unidade: DESCONTO_REAIS
    quadros:
      - rotulo: Notas dos terminais
        por: ti
        se: NAO(PELAS_NOTAS)
        colunas: [ISU, ICO, IMA, IMI, IVS, ILC, IGD]
      - rotulo: Notas dos terminais
        por: ti
        se: PELAS_NOTAS
        colunas: [ISU, ICO, IMA, IMI, IVS, ILC, IGD_CALCULADO]
      - rotulo: Notas das estações
        por: brt
        se: NAO(PELAS_NOTAS)
        colunas: [ISU, IMA, IMI, ILC, IGD]
      - rotulo: Notas das estações
        por: brt
        se: PELAS_NOTAS
        colunas: [ISU, IMA, IMI, ILC, IGD_CALCULADO]

relatorios:
  mensal:
    rotulo: Relatório de avaliação
    clausula: 7.2
    componente: mensal
    # Cada meta é o valor com que nada deixa de ser pago.
    indicadores:
      - {valor: DESCONTO_EFETIVO, meta_maxima: 0%}
      - {valor: FDISP, meta_minima: 100%}
    somente_se: PRO_RATA > 0

leituras:
  peso-das-obras:
    rotulo: Peso das obras nos terminais
    clausula: 4.4
    questao: O exemplo escreve 18%, mas o seu resultado só sai com os 22% da Equação 2.
    afeta: BASE
    quando: E(GRUPO = "ti"; FDISP > 0)
    opcoes:
      equacao-2:
        texto: Valem os 22%.
  partida-brt:
    rotulo: Partida das estações de BRT
    clausula: 5.1.1
    questao: O item fala em partida de 82,20%; a Equação 3 usa 78%.
    afeta: BASE
    quando: E(GRUPO = "brt"; FDISP < 1)
    opcoes:
      equacao-3:
        texto: Valem 78% de partida e 22% pelas obras.
      item-5-1-1:
        texto: Valem 82,20% de partida e 17,80% pelas obras.
        formulas:
          BASE: CPMAX * SE(GRUPO = "brt"; 82,20% + FDISP * 17,80%; 78% + FDISP * 22%)
  exemplo-derby:
    rotulo: Fator de cada estação
    clausula: 5.4
    questao: O exemplo do Derby aplica 71,6577%, que é o fator de um terminal, e chega a R$ 515.190,11.
    afeta: BASE
    quando: E(GRUPO = "brt"; FDISP > 0)
    opcoes:
      fator-proprio:
        texto: Cada estação usa o próprio fator; no exemplo, 43,8567% e R$ 481.584,54.
  participacao:
    rotulo: Participação de cada unidade
    clausula: Tabelas 1 e 3
    questao: As colunas de participação no total somam 100,07%.
    afeta: CPMAX
    opcoes:
      no-grupo:
        texto: Vale a participação dentro de cada grupo.
  obras-completas:
    rotulo: Unidade com todas as obras aceitas
    clausula: Tabelas 2 e 4
    questao: Quinze linhas somam 99,9999% ou 100,0001%.
    afeta: FDISP
    quando: FDISP <> ENTREGUE
    opcoes:
      cem-por-cento:
        texto: Aceitas todas as obras da unidade, o fator é exatamente 100%.
  nomes:
    rotulo: Nomes das unidades
    clausula: Tabelas 3 e 4
    questao: >-
      Riacho Cavouco também aparece como Cavouço. Abreu e Lima e Getúlio Vargas dão nome a um
      terminal e a uma estação.
    opcoes:
      pelo-codigo:
        texto: Cada unidade é identificada pelo seu código; um nome ambíguo é recusado.
  vigencia-do-aceite:
    rotulo: Mês em que o aceite passa a contar
    clausula: 4.3
    questao: O anexo não diz a partir de quando uma obra aceita é remunerada.
    afeta: ENTREGUE
    quando: >-
      OU(SE(INFORMADO(ACEITE_EMERGENCIAIS); MESES(ACEITE_EMERGENCIAIS; PRIMEIRO_DIA()) = 0; NAO);
      SE(INFORMADO(ACEITE_MELHORIAS); MESES(ACEITE_MELHORIAS; PRIMEIRO_DIA()) = 0; NAO);
      SE(INFORMADO(ACEITE_RETROFIT); MESES(ACEITE_RETROFIT; PRIMEIRO_DIA()) = 0; NAO);
      SE(INFORMADO(ACEITE_FOTOVOLTAICAS); MESES(ACEITE_FOTOVOLTAICAS; PRIMEIRO_DIA()) = 0; NAO);
      SE(INFORMADO(ACEITE_SISTEMAS); MESES(ACEITE_SISTEMAS; PRIMEIRO_DIA()) = 0; NAO))
    opcoes:
      mesmo-mes:
        texto: O aceite vale por todo o mês em que ocorre.
      mes-seguinte:
        texto: O aceite vale a partir do mês seguinte.
        formulas:
          CORTE: PRIMEIRO_DIA() - 1
  prejuizo:
    rotulo: Prejuízo nos empreendimentos associados
    clausula: 3
    questao: O anexo não trata da receita líquida negativa.
    afeta: EA
    quando: RL_EA < 0
    opcoes:
      nao-compartilha:
        texto: O prejuízo não é compartilhado.
  desconto-informado:
    rotulo: Origem do desconto
    clausula: Anexo IV
    questao: Os pesos dos indicadores e a tabela que leva do IGD ao desconto não estão neste anexo.
    afeta: DESCONTO_EFETIVO
    quando: DESCONTO_EFETIVO > 0
    opcoes:
      informado:
        texto: >-
          O desconto é informado no relatório. Se o contrato trouxer os pesos e as faixas, ele é
          calculado pelas notas.
  origem-das-notas:
    rotulo: Origem das notas
    clausula: Anexo IV
    questao: O modo de apurar cada nota não está neste anexo.
    afeta: IGD_CALCULADO
    opcoes:
      informadas:
        texto: As notas são informadas no relatório.
      checklist:
        texto: >-
          Cada nota vem de uma pergunta de um checklist fictício: é 5 vezes a parte dos locais
          vistoriados da unidade em que a resposta foi sim. Unidade sem local vistoriado tem nota 5.
          O contrato precisa dos pesos e das faixas.
        formulas:
          PELAS_NOTAS: SIM
          ISU: 5 - 5 * CONTAR(CHECKLIST; NAO(USO)) / MAXIMO(1; CONTAR(CHECKLIST))
          ICO: 5 - 5 * CONTAR(CHECKLIST; NAO(CONFORTO)) / MAXIMO(1; CONTAR(CHECKLIST))
          IMA: 5 - 5 * CONTAR(CHECKLIST; NAO(MANUTENCAO)) / MAXIMO(1; CONTAR(CHECKLIST))
          IMI: 5 - 5 * CONTAR(CHECKLIST; NAO(INFORMACAO)) / MAXIMO(1; CONTAR(CHECKLIST))
          IVS: 5 - 5 * CONTAR(CHECKLIST; NAO(VIGILANCIA)) / MAXIMO(1; CONTAR(CHECKLIST))
          ILC: 5 - 5 * CONTAR(CHECKLIST; NAO(LIMPEZA)) / MAXIMO(1; CONTAR(CHECKLIST))

avisos:
  - quando: >-
      E(PELAS_NOTAS; OU(
      PESO_ISU_TI + PESO_ICO_TI + PESO_IMA_TI + PESO_IMI_TI + PESO_IVS_TI + PESO_ILC_TI <> 1;
      PESO_ISU_BRT + PESO_IMA_BRT + PESO_IMI_BRT + PESO_ILC_BRT <> 1))
    texto: Os pesos das notas não somam 100%. Confira os parâmetros do contrato.

reajuste:
  clausula: 11
  parametros: [CPMAX_TI, CPMAX_BRT]
  data_base: ASSINATURA
  indice: IPCA
  defasagem: 1

pagamento:
  certidoes:
    - FGTS
    - INSS
    - PIS
    - Dívida Ativa da União
    - Fazenda Municipal
    - Fazenda Estadual
    - Fazenda Federal
  comprovantes_mensais: [FGTS, INSS, PIS]
  tolerancia_da_fatura: 10
  multa_por_atraso: 2%
  indice_de_correcao: IPCA
  conflitos_para_revisao: 5

prazos:
  resposta:
    dias: 10
    clausula: 7.3.2
  parecer:
    dias: 30
    clausula: 7.3.2
  decisao:
    dias: 15
    clausula: 7.3.3
  averiguacao:
    dias: 90
    clausula: 7.3.5
  fatura:
    dias: 5
    uteis: sim
    clausula: 7
  pagamento:
    dias: 10
    uteis: sim
    clausula: 8

exemplos:
  # O anexo imprime R$ 515.190,11 para a estação, porque usa o fator do terminal.
  - rotulo: Estação Derby em obras, com 15% de desconto
    clausula: 5.4
    mes: 03/2025
    dados:
      CPMAX_TI: 35.000.000,00
      CPMAX_BRT: 15.000.000,00
      RL_EA: 0
      DESCONTO: 0%
      DESCONTO[brt-derby]: 15%
      EM_OBRAS[brt-derby]: sim
      ACEITE_SISTEMAS[brt-derby]: 15/01/2025
      ACEITE_FOTOVOLTAICAS[brt-derby]: 15/01/2025
    total: 39.018.264,54
    resultados:
      CP[brt-derby]: 481.584,54
