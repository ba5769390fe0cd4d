from django.urls import path

from measurements.views import editing, reports, requests, sheets

urlpatterns = [
    path("contratos/<int:pk>/relatorios/", reports.report_list, name="report_list"),
    path("relatorios/<int:pk>/", reports.report_detail, name="report"),
    path("relatorios/<int:pk>/preencher/", editing.edit, name="report_edit"),
    path("relatorios/<int:pk>/total/", editing.running_total, name="report_total"),
    path("relatorios/<int:pk>/revisar/", editing.review, name="report_review"),
    path("relatorios/<int:pk>/memoria/", editing.draft_memo, name="report_draft_memo"),
    path("relatorios/<int:pk>/modelo.xlsx", sheets.blank_sheet, name="report_sheet"),
    path("relatorios/<int:pk>/importar/", sheets.import_sheet, name="report_import"),
    path("relatorios/<int:pk>/devolver/", reports.send_back, name="report_return"),
    path("relatorios/<int:pk>/aceitar/", reports.accept, name="report_accept"),
    path("recibos/<int:pk>/", reports.submission_detail, name="submission"),
    path("versoes/<int:pk>/", reports.version_detail, name="report_version"),
    path("contratos/<int:pk>/pedidos/", requests.request_list, name="request_list"),
    path("contratos/<int:pk>/pedidos/novo/<str:name>/", requests.request_new, name="request_new"),
    path("pedidos/<int:pk>/", requests.request_detail, name="request"),
    path("pedidos/<int:pk>/responder/", requests.answer, name="request_answer"),
    path("pedidos/<int:pk>/retirar/", requests.withdraw, name="request_withdraw"),
]
