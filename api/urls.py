from django.contrib.auth.decorators import login_not_required
from django.urls import path

from api import reading, records, views, writing
from api.root import api

api.add_router("", reading.router)
api.add_router("", writing.router)
api.add_router("", records.router)
_patterns, _app, _namespace = api.urls
for _pattern in _patterns:
    if _pattern.callback:  # A token stands in for the session.
        login_not_required(_pattern.callback)

urlpatterns = [
    path("conta/tokens/", views.tokens, name="api_tokens"),
    path("conta/tokens/<int:pk>/revogar/", views.token_revoke, name="api_token_revoke"),
    path("api/v1/docs", views.reference, name="api_reference"),
    path("api/v1/", (_patterns, _app, _namespace)),
]
