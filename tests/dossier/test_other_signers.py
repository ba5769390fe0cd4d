"""PDFBox and iText sign, and poppler checks: none of them is the library that the portal uses."""

import pytest

from portal.errors import RuleError
from portal.preservation import timestamp_renew_next, timestamps_nudge
from portal.proof.examination import Examined
from tests.dossier.papers import (
    ONE,
    OTHER,
    ROOT,
    command,
    content,
    dossier_of,
    hand_in,
    issued_by_version_1,
    poppler,
    rendered,
    served,
    verdict,
)
from tests.dossier.pki import FOOT, timestamp_authority

# An old document has no area for stamps, only its margins.
MARGIN = ((50, 2, 210, 20), (300, 2, 460, 20))


@pytest.mark.parametrize("tools", [("pdfbox", "itext"), ("itext", "pdfbox")])
@pytest.mark.parametrize("age", ["new", "timestamped", "version 1"])
def test_real_signatures_are_accepted_visible_or_not(
    world, settings, tmp_path, java_sign, tools, age
):
    with timestamp_authority(ROOT) as address:
        settings.TIMESTAMP_URL = address if age == "timestamped" else ""
        is_old = age == "version 1"
        document = (
            issued_by_version_1(world) if is_old else rendered(world.issued().version.document)
        )
        places = MARGIN if is_old else FOOT
        for tool, holder, actor, place in zip(
            tools, (ONE, OTHER), (world.concessionaire, world.grantor), places, strict=False
        ):
            for box in ((), place):
                assert (
                    len(hand_in(actor, document, java_sign(tool, holder, content(document), box)))
                    == 1
                )
                timestamps_nudge()
                assert timestamp_renew_next() == (age == "timestamped")
    pdf = served(world, document)
    assert "Documento autêntico Código" in verdict(pdf)
    assert verdict(pdf).count("Assinado por Signatário") == 4
    assert poppler("pdfsig", pdf, tmp_path).count(b"Signature is Valid") == 5
    assert is_old or b"pdfaid" in poppler("pdfinfo", pdf, tmp_path, "-meta")
    assert command("verify_documents")[0]
    settings.TIMESTAMP_URL = ""
    assert command("verify_dossier", dossier_of(world, tmp_path))[0]


@pytest.mark.parametrize("tool", ["pdfbox", "itext"])
def test_their_stamps_over_text_and_their_sha1_are_refused_for_that_cause(world, java_sign, tool):
    document = rendered(world.issued().version.document)
    covering = java_sign(tool, ONE, content(document), (50, 740, 300, 790))
    weak = java_sign(tool, ONE, content(document), digest="SHA1")
    for pdf, cause in ((covering, "esconde parte do texto da página 1"), (weak, "usa SHA-1")):
        with pytest.raises(RuleError, match=cause):
            hand_in(world.grantor, document, pdf)
        assert "autêntico" not in verdict(pdf)
    assert "um carimbo esconde parte do documento" in verdict(covering)
    assert "usa SHA-1" in verdict(weak)
    assert Examined(content(document)).signatures_after() == []
