from django.urls import path

from payments.views import billing, statements

urlpatterns = [
    path("relatorios/<int:pk>/homologar/", statements.homologate, name="report_homologate"),
    path("contratos/<int:pk>/pagamentos/", statements.instalment_list, name="instalment_list"),
    path("pagamentos/<int:pk>/", statements.instalment_detail, name="instalment"),
    path("pagamentos/<int:pk>/provisorio/", statements.take_provisional, name="provisional_new"),
    path("pagamentos/<int:pk>/faturar/", billing.invoice_new, name="invoice_new"),
    path("pagamentos/<int:pk>/pagar/", billing.payment_new, name="payment_new"),
    path("demonstrativos/<int:pk>/", statements.statement_detail, name="statement"),
    path("faturas/<int:pk>/cancelar/", billing.cancel_invoice, name="invoice_cancel"),
    path("creditos/<int:pk>/estornar/", billing.reverse_payment, name="payment_reverse"),
    path("contratos/<int:pk>/certidoes/", billing.certificates, name="certificates"),
    path("contratos/<int:pk>/certidoes/nova/", billing.certificate_new, name="certificate_new"),
]
