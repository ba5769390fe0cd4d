from django.urls import path

from records.views import acts, checklist, downloads, draws, importing, links, reading

_LIST = "relatorios/<int:pk>/registros/<slug:name>/"

urlpatterns = [
    path(_LIST, reading.record_list, name="record_list"),
    path(f"{_LIST}registro/", reading.record_detail, name="record"),
    path(f"{_LIST}envios/", reading.record_history, name="record_history"),
    path(f"{_LIST}lista.csv", downloads.record_export, name="record_export"),
    path(f"{_LIST}foto/", downloads.record_photo, name="record_photo"),
    path(f"{_LIST}importar/", importing.record_import, name="record_import"),
    path(f"{_LIST}sortear/", importing.draw_new, name="draw_new"),
    path(f"{_LIST}corrigir/", acts.record_correct, name="record_correct"),
    path(f"{_LIST}rejeitar/", acts.record_reject, name="record_reject"),
    path(f"{_LIST}incluir/", acts.record_add, name="record_add"),
    path(f"{_LIST}desfazer/", acts.record_undo, name="record_undo"),
    path(f"{_LIST}trazer/", acts.record_carry, name="record_carry"),
    path(f"{_LIST}mostrar/", acts.record_share, name="record_share"),
    path(f"{_LIST}pedir/", acts.record_request, name="record_request"),
    path(f"{_LIST}contestar/", acts.record_contest, name="record_contest"),
    path("relatorios/<int:pk>/registros/", links.report_records, name="report_records"),
    path("calculos/<int:pk>/registros/", links.calculation_records, name="calculation_records"),
    path("pedidos/<int:pk>/registros/", links.request_records, name="request_records"),
    path("contestacoes/<int:pk>/registro/", links.dispute_record, name="dispute_record"),
    path("sorteios/<int:pk>/", draws.draw_detail, name="draw"),
    path("sorteios/<int:pk>/cadastro.csv", draws.draw_register, name="draw_register"),
    path("sorteios/<int:pk>/frase/", draws.draw_join, name="draw_join"),
    path("sorteios/<int:pk>/sortear/", draws.draw_alone, name="draw_alone"),
    path("sorteios/<int:pk>/cancelar/", draws.draw_cancel, name="draw_cancel"),
    path("sorteios/<int:pk>/vistoria/", checklist.checklist, name="checklist"),
    path(
        "sorteios/<int:pk>/vistoria/worker.js", checklist.checklist_worker, name="checklist_worker"
    ),
    path("sorteios/<int:pk>/vistoria/enviar/", checklist.visit_send, name="visit_send"),
]
