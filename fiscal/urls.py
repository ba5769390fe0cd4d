from django.urls import path

from fiscal import views

STUDY = "contas-publicas/<int:government>"

urlpatterns = [
    path("contas-publicas/", views.report, name="fiscal_report"),
    path(f"{STUDY}/anexo-13.xlsx", views.workbook, name="fiscal_workbook"),
    path(f"{STUDY}/premissas/", views.assumptions, name="fiscal_assumptions"),
    path(f"{STUDY}/contratos/", views.contracts, name="fiscal_contracts"),
    path(f"{STUDY}/contratos/<int:pk>/", views.contract, name="fiscal_contract"),
    path(f"{STUDY}/outras/nova/", views.outside, name="fiscal_outside_new"),
    path(f"{STUDY}/outras/<int:pk>/", views.outside, name="fiscal_outside"),
    path(f"{STUDY}/outras/<int:pk>/retirar/", views.outside_remove, name="fiscal_outside_remove"),
]
