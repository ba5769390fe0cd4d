import pytest
from django.urls import reverse

from builder.models import MechanismDraft
from contracts.engine.document import Document
from contracts.engine.loader import load_mechanism
from tests.configuration.test_setup import admin, create  # noqa: F401
from tests.world import form_of, text_of


class Builder:
    """Someone at the builder's pages."""

    def __init__(self, visitor, contract):
        self.visitor, self.contract = visitor, contract

    def url(self, place):
        route = (
            "builder_entry"
            if "." in place or place in ("reajuste.", "titulo")
            else "builder_entry_new"
        )
        return reverse(route, args=[self.contract.pk, place.rstrip(".")])

    def send(self, place, fields=None, **more):
        return text_of(self.visitor.send(self.url(place), fields, **more))

    def save(self, place, fields=None, **more):
        said = self.send(place, fields, **more)
        assert "Salvo no rascunho" in said, said
        self.visitor.read(self.contract.page("builder_prose"))
        return said

    def live(self, place, **fields):
        return text_of(
            self.visitor.post(*form_of(self.visitor.get(self.url(place)), live="", **fields))
        )

    @property
    def source(self):
        return MechanismDraft.objects.get(contract=self.contract).source

    @property
    def data(self):
        return Document(self.source).data

    @property
    def mechanism(self):
        return load_mechanism(self.source)


@pytest.fixture
def build(admin):  # noqa: F811
    return lambda model="em-branco": Builder(admin, create(admin, model))
