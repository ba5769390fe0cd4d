from django.urls import path

from onboarding import views

urlpatterns = [
    path("contratos/<int:pk>/abertura/", views.overview, name="opening"),
    path("contratos/<int:pk>/abertura.xlsx", views.sheet, name="opening_sheet"),
    path("contratos/<int:pk>/abertura/importar/", views.sheet_import, name="opening_import"),
    path("contratos/<int:pk>/abertura/incluir/<slug:kind>/", views.item_new, name="opening_item"),
    path("contratos/<int:pk>/abertura/retirar-linha/", views.item_remove, name="opening_remove"),
    path("contratos/<int:pk>/abertura/enviar/", views.propose, name="opening_propose"),
    path("aberturas/<int:pk>/confirmar/", views.confirm, name="opening_confirm"),
    path("aberturas/<int:pk>/devolver/", views.send_back, name="opening_return"),
]
