from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.urls import path

from transparency.views import public, publication

PUBLIC, OWN = "transparencia/<int:pk>/", "contratos/<int:pk>/publicacao/"
# Each is served twice. The page's links are relative, so a preview's stay inside the preview.
_PAGES: list[tuple[str, Callable[..., Any], str, str]] = [
    ("", public.contract_page, "transparency_contract", "publication_preview"),
    ("<slug:name>.csv", public.table, "transparency_csv", "publication_preview_csv"),
    ("ocds.json", public.ocds, "transparency_ocds", "publication_preview_ocds"),
    (
        "demonstrativo-<int:number>.pdf",
        public.statement,
        "transparency_statement",
        "publication_preview_statement",
    ),
]

urlpatterns = [
    path("transparencia/", public.index, name="transparency"),
    # The decorator marks the function itself, so it is given a copy.
    *(
        path(PUBLIC + tail, login_not_required(partial(view)), name=name)
        for tail, view, name, _ in _PAGES
    ),
    *(
        path(f"{OWN}previa/{tail}", partial(view, is_preview=True), name=name)
        for tail, view, _, name in _PAGES
    ),
    path(OWN, publication.publication, name="publication"),
    path(f"{OWN}publicar/", publication.publish, name="publication_publish"),
    path(f"{OWN}retirar/", publication.withdraw, name="publication_withdraw"),
    path(f"{OWN}prefixo/", publication.prefix, name="publication_prefix"),
    path(f"{OWN}liberar/", publication.release, name="publication_release"),
    path(f"{OWN}recolher/", publication.take_back, name="publication_take_back"),
]
