from django.urls import path

from disputes.views import acts, opening, reading

urlpatterns = [
    path("contratos/<int:pk>/contestacoes/", reading.dispute_list, name="dispute_list"),
    path("relatorios/<int:pk>/contestar/", opening.contest_report, name="report_contest"),
    path("pagamentos/<int:pk>/contestar/", opening.contest_instalment, name="instalment_contest"),
    path("lancamentos/<int:pk>/contestar/", opening.contest_entry, name="entry_contest"),
    path("creditos/<int:pk>/contestar/", opening.contest_payment, name="payment_contest"),
    path("avulsos/<int:pk>/contestar/", opening.contest_lump_sum, name="lump_sum_contest"),
    path("contestacoes/<int:pk>/", reading.dispute_detail, name="dispute"),
    path("contestacoes/<int:pk>/responder/", acts.answer, name="dispute_answer"),
    path("contestacoes/<int:pk>/parecer/", acts.opinion, name="dispute_opinion"),
    path("contestacoes/<int:pk>/orgao/", acts.body_opinion, name="dispute_body_opinion"),
    path("contestacoes/<int:pk>/retirar/", acts.withdraw, name="dispute_withdraw"),
    path("contestacoes/<int:pk>/prorrogar/", acts.extend, name="dispute_extend"),
    path("contestacoes/<int:pk>/anuir/", acts.consent, name="dispute_consent"),
    path("contestacoes/<int:pk>/decidir/", acts.decide, name="dispute_decide"),
    path("contestacoes/<int:pk>/averiguacao/", acts.ask_conflict, name="dispute_conflict"),
    path("contestacoes/<int:pk>/desfecho/", acts.outcome, name="dispute_outcome"),
    path(
        "contestacoes/<int:pk>/informar-desfecho/",
        acts.report_outcome,
        name="dispute_outcome_report",
    ),
]
