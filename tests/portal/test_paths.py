from django.test.utils import override_script_prefix

from portal.paths import path_of


def test_a_kept_address_follows_the_id_and_the_prefix():
    assert [path_of("dashboard", pk) for pk in (1, 2)] == ["/contratos/1/", "/contratos/2/"]
    with override_script_prefix("/apura/"):
        assert path_of("dashboard", 1) == "/apura/contratos/1/"
    assert path_of("dashboard", 1) == "/contratos/1/"
