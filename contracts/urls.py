from django.urls import path

from contracts.views import calendar, downloads, extensions, home, memo

urlpatterns = [
    path("", home.home, name="home"),
    path("prazos/<int:pk>/cobrar/", home.chase, name="deadline_chase"),
    path("prazos/<int:pk>/prorrogar/", extensions.extend, name="deadline_extend"),
    path("prorrogacoes/<int:pk>/", extensions.answer, name="extension_answer"),
    path("contratos/<int:pk>/calendario/", calendar.calendar, name="calendar"),
    path("contratos/<int:pk>/calendario/incluir/", calendar.calendar_close, name="calendar_close"),
    path(
        "contratos/<int:pk>/calendario/retirar/", calendar.calendar_reopen, name="calendar_reopen"
    ),
    path("calculos/<int:pk>/", memo.calculation_memo, name="calculation_memo"),
    path("calculos/<int:pk>/caso.json", memo.calculation_case, name="calculation_case"),
    path("calculos/<int:pk>/planilha.xlsx", memo.calculation_workbook, name="calculation_workbook"),
    path("anexos/<int:pk>/", downloads.attachment_download, name="attachment_download"),
    path("documentos/<int:pk>/pdf/", downloads.document_download, name="document_download"),
]
