from django.urls import path

from dossier import logos, receipts, views

urlpatterns = [
    path("verificar/", views.verify, name="verify"),
    path("comprovante/", receipts.receipt_check, name="receipt"),
    path("contratos/<int:pk>/documentos/", views.document_list, name="document_list"),
    path("contratos/<int:pk>/documentos/logotipo/", logos.logo_edit, name="logo_edit"),
    path("contratos/<int:pk>/dossie/", views.dossier_download, name="dossier"),
    path("documentos/<int:pk>/", views.document_detail, name="document"),
]
