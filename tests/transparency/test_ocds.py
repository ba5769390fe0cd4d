import json
from decimal import Decimal

import pytest
from django.test import Client

from contracts.models import Organisation
from portal.errors import RuleError
from tests.shared import needs_shared
from tests.transparency.schemas import ocds_faults
from tests.transparency.visiting import address, publish, release
from tests.world import FEB, JAN, G, text_of
from transparency.services import ocid_prefix_set


def package(world, **options):
    return json.loads(Client().get(address(world, "ocds.json")).content, **options)


@needs_shared
def test_the_package_passes_the_schemas_and_uses_only_their_keys(world):
    publish(world)
    assert ocds_faults(package(world)) == []
    release(world, world.paid(JAN, {"DESCONTO[ti-barro]": "5%"}).final)
    Organisation.objects.update(cnpj="11.222.333/0001-81")
    data = package(world)
    assert ocds_faults(data) == []
    implementation = data["releases"][0]["contracts"][0]["implementation"]
    assert set(implementation) == {"transactions", "performanceFailures", "metrics", "documents"}
    implementation["transactions"][0] |= {"date": "ontem", "valor": 1}
    assert len(ocds_faults(data)) == 2


def test_it_has_each_payment_to_the_centavo_and_each_missed_target(world):
    publish(world)
    world.paid(JAN, {"DESCONTO[ti-barro]": "1,237%", "DESCONTO[brt-derby]": "1%"})
    first = package(world)["releases"][0]["id"]
    world.paid(FEB)
    [found] = package(world, parse_float=Decimal)["releases"]
    assert found["id"] != first and "fictícios" in found["contracts"][0]["description"]
    implementation = found["contracts"][0]["implementation"]
    amounts = [each["value"]["amount"] * 100 for each in implementation["transactions"]]
    assert amounts == [payment.centavos for payment in world.contract.payments.all()]
    failure = implementation["performanceFailures"][0]
    assert (failure["events"], failure["period"]["endDate"]) == (2, "2026-01-31T23:59:59-03:00")


def test_the_prefix_is_the_grantors_own_and_its_lack_is_told(world):
    publish(world)
    [found] = package(world)["releases"]
    assert not found["ocid"].startswith("ocds-")
    assert "não tem prefixo registrado" in found["contracts"][0]["description"]
    assert "não informou um prefixo" in text_of(Client().get(address(world)))
    with pytest.raises(RuleError, match="seis letras"):
        ocid_prefix_set(actor=world.grantor, contract=world.contract, ocid_prefix="meu")
    world.browser(G).send(world.contract.page("publication_prefix"), ocid_prefix=" OCDS-a1b2c3 ")
    assert package(world)["releases"][0]["ocid"] == f"ocds-a1b2c3-ppp-{world.contract.pk}"
    assert "não informou um prefixo" not in text_of(Client().get(address(world)))
