from django.urls import include, path

from configuration.views import (
    contract,
    holidays,
    identity,
    index_files,
    indices,
    mechanism,
    people,
    proposing,
    units,
)

_of_a_contract = [
    path("", contract.overview, name="contract_overview"),
    path("dados/", contract.details_edit, name="details_edit"),
    path("parametros/", contract.parameters_edit, name="parameters_edit"),
    path("ativar/", contract.activate, name="contract_activate"),
    path("confirmar/", proposing.confirm, name="change_confirm"),
    path("prazos/", contract.terms, name="contract_terms"),
    path("prazos/editar/", contract.terms_edit, name="terms_edit"),
    path("regras/", contract.options_edit, name="options_edit"),
    path("juros/", indices.interest_edit, name="interest_edit"),
    path("alteracoes/", contract.amendment_list, name="amendment_list"),
    path("historico/", contract.history, name="contract_history"),
    path("partes/", people.people, name="people"),
    path("novas-partes/", people.parties_new, name="parties_new"),
    path("partes/<slug:role>/", people.party_edit, name="party_edit"),
    path("partes/<slug:role>/convidar/", people.invite, name="invite"),
    path("unidades/", units.unit_list, name="unit_list"),
    path("unidades.xlsx", units.units_blank, name="units_sheet"),
    path("importar-unidades/", units.units_import, name="units_import"),
    path("grupos/<slug:group>/nova/", units.unit_new, name="unit_new"),
    path("unidades/<slug:unit_id>/", units.unit_edit, name="unit_edit"),
    path("unidades/<slug:unit_id>/retirar/", units.unit_remove, name="unit_remove"),
    path("valores/", units.values, name="contract_values"),
    path("valores/<slug:section>.xlsx", units.values_blank, name="values_sheet"),
    path("valores/<slug:section>/importar/", units.values_import, name="values_import"),
    path("valores/<slug:section>/<slug:month>/", units.values_edit, name="values_edit"),
    path("leituras/", mechanism.readings, name="readings"),
    path("leituras/<path:name>/", mechanism.reading_edit, name="reading_edit"),
    path("mecanismo/", mechanism.mechanism, name="mechanism"),
    path("mecanismo.yaml", mechanism.mechanism_download, name="mechanism_download"),
    path("mecanismo/editar/", mechanism.mechanism_edit, name="mechanism_edit"),
    path("reajuste/", indices.readjustment, name="readjustment"),
    path("reajuste/editar/", indices.readjustment_edit, name="readjustment_edit"),
    path(
        "reajuste/<slug:month>/rejeitar/", indices.readjustment_reject, name="readjustment_reject"
    ),
    path("indices/importar/", index_files.contract_index_import, name="contract_index_import"),
    path("feriados.xlsx", holidays.holidays_blank, name="holidays_sheet"),
    path("feriados/importar/", holidays.holidays_import, name="holidays_import"),
]
urlpatterns = [
    path("contratos/novo/", contract.contract_new, name="contract_new"),
    path("contratos/<int:pk>/cadastro/", include(_of_a_contract)),
    path("alteracoes/<int:pk>/", contract.amendment_detail, name="amendment"),
    path("pessoas/<int:pk>/retirar/", people.member_remove, name="member_remove"),
    path("convites/<int:pk>/cancelar/", people.invitation_cancel, name="invitation_cancel"),
    path("convites/<int:pk>/consentir/", people.invitation_consent, name="invitation_consent"),
    path("conta/cpf/", identity.cpf_edit, name="cpf_edit"),
    path("convite/<slug:token>/", people.invitation, name="invitation"),
    path(
        "indices/importacoes/<int:pk>/retirar/", index_files.index_withdraw, name="index_withdraw"
    ),
    path("indices/", index_files.installation_indices, name="indices"),
    path("indices/importar/", index_files.installation_index_import, name="index_import"),
]
