from django.urls import path

from insight.views import agenda, analysis, dashboard, entry, ledger

urlpatterns = [
    path("lancamentos/<int:pk>/", entry.entry_detail, name="entry"),
    path("contratos/", dashboard.portfolio, name="contract_list"),
    path("contratos/<int:pk>/", dashboard.dashboard, name="dashboard"),
    path("contratos/<int:pk>/conta/", ledger.ledger, name="ledger"),
    path("contratos/<int:pk>/conta.xlsx", ledger.ledger_export, name="ledger_export"),
    path("relatorios/<int:pk>/simular/", analysis.simulate_report, name="report_simulate"),
    path("pagamentos/<int:pk>/simular/", analysis.simulate_instalment, name="instalment_simulate"),
    path(
        "demonstrativos/<int:pk>/diferenca/",
        analysis.explain_difference,
        name="statement_difference",
    ),
    path("agenda/", agenda.agenda, name="agenda"),
    path("conta/agenda/", agenda.feed_settings, name="feed_settings"),
    path("agenda/<slug:token>.ics", agenda.feed, name="feed"),
]
