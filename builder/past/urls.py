from django.urls import URLPattern, path

from builder.views import past

urlpatterns: list[URLPattern] = [
    path("comparar/", past.compare, name="mechanism_compare"),
    path("comparar.xlsx", past.compare_sheet, name="mechanism_compare_sheet"),
]
