formato: 1
nome: mecanismo
titulo: Mecanismo de pagamento

parametros:
  FIM:
    rotulo: Último mês de serviço
    tipo: mes
    opcional: sim

formulas: {}

componentes:
  mensal:
    rotulo: Contraprestação mensal
    linhas: []
