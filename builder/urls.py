from django.urls import include, path

from builder.past import urls as past_urls
from builder.views import entries, overview, whole

_of_a_contract = [
    path("construtor/", overview.overview, name="builder"),
    path("construtor/em-portugues/", overview.in_prose, name="builder_prose"),
    path("construtor/texto/", whole.text, name="builder_text"),
    path("construtor/modelo/", whole.model, name="builder_model"),
    path("construtor/desfazer/", whole.undo, name="builder_undo"),
    path("construtor/adotar/", whole.adopt, name="builder_adopt"),
    path("construtor/incluir/<slug:slug>/", entries.entry_new, name="builder_entry_new"),
    path("construtor/item/<str:key>/", entries.entry_edit, name="builder_entry"),
    *past_urls.urlpatterns,
]
urlpatterns = [path("contratos/<int:pk>/cadastro/mecanismo/", include(_of_a_contract))]
