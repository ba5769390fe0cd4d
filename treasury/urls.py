from django.urls import path

from treasury.views import accounts, commitments, orders

urlpatterns = [
    path("contratos/<int:pk>/empenhos/", commitments.commitments, name="commitments"),
    path("contratos/<int:pk>/empenhos/novo/", commitments.commitment_new, name="commitment_new"),
    path("empenhos/<int:pk>/movimentar/", commitments.move_new, name="commitment_move"),
    path("contratos/<int:pk>/conta-bancaria/", accounts.bank_account, name="bank_account"),
    path(
        "contratos/<int:pk>/conta-bancaria/alterar/",
        accounts.bank_account_edit,
        name="bank_account_edit",
    ),
    path("contratos/<int:pk>/conta-vinculada/", accounts.escrow, name="escrow"),
    path("contratos/<int:pk>/conta-vinculada/alterar/", accounts.escrow_edit, name="escrow_edit"),
    path("pagamentos/<int:pk>/liquidar/", orders.liquidation_new, name="liquidation_new"),
    path("liquidacoes/<int:pk>/", orders.liquidation_detail, name="liquidation"),
    path("liquidacoes/<int:pk>.zip", orders.liquidation_download, name="liquidation_download"),
    path("pagamentos/<int:pk>/instruir/", orders.instruction_new, name="instruction_new"),
    path("instrucao/<slug:token>/", orders.instruction_for_bank, name="instruction_for_bank"),
]
