from django.urls import path

from payments.views import billing, certificates, lump_sums, notes, statements

urlpatterns = [
    path("relatorios/<int:pk>/homologar/", statements.homologate, name="report_homologate"),
    path("contratos/<int:pk>/pagamentos/", statements.instalment_list, name="instalment_list"),
    path("pagamentos/<int:pk>/", statements.instalment_detail, name="instalment"),
    path("pagamentos/<int:pk>/provisorio/", statements.take_provisional, name="provisional_new"),
    path("pagamentos/<int:pk>/faturar/", billing.invoice_new, name="invoice_new"),
    path("pagamentos/<int:pk>/substituir-nota/", notes.note_replace, name="note_replace"),
    path("contratos/<int:pk>/retencoes/", notes.tax_rules, name="tax_rules"),
    path("contratos/<int:pk>/retencoes/nova/", notes.tax_rule_new, name="tax_rule_new"),
    path("pagamentos/<int:pk>/pagar/", billing.payment_new, name="payment_new"),
    path("demonstrativos/<int:pk>/", statements.statement_detail, name="statement"),
    path("faturas/<int:pk>/cancelar/", billing.cancel_invoice, name="invoice_cancel"),
    path("creditos/<int:pk>/estornar/", billing.reverse_payment, name="payment_reverse"),
    path("contratos/<int:pk>/certidoes/", certificates.certificates, name="certificates"),
    path(
        "contratos/<int:pk>/certidoes/nova/", certificates.certificate_new, name="certificate_new"
    ),
    path("certidoes/<int:pk>/recusar/", certificates.reject_certificate, name="certificate_reject"),
    path("faturas/<int:pk>/recusar/", billing.reject_invoice, name="invoice_reject"),
    path("creditos/<int:pk>/", billing.payment_detail, name="payment"),
    path(
        "pagamentos/<int:pk>/autorizar/",
        statements.authorise_provisional,
        name="provisional_authorise",
    ),
    path("pagamentos/<int:pk>/restituir/", billing.restitution_new, name="restitution_new"),
    path("pagamentos/<int:pk>/compensar/", billing.set_off, name="balance_set_off"),
    path("contratos/<int:pk>/avulsos/", lump_sums.lump_sum_list, name="lump_sum_list"),
    path("contratos/<int:pk>/avulsos/novo/", lump_sums.lump_sum_new, name="lump_sum_new"),
    path("avulsos/<int:pk>/", lump_sums.lump_sum_detail, name="lump_sum"),
    path("avulsos/<int:pk>/aceitar/", lump_sums.accept, name="lump_sum_accept"),
    path("avulsos/<int:pk>/cancelar/", lump_sums.cancel, name="lump_sum_cancel"),
]
