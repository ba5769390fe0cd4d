"""The logo that a party's documents carry."""

from base64 import b64encode
from io import BytesIO

from django.db import transaction
from django.db.models import F

from contracts.access import authorize_setup, lock
from contracts.models import Contract, Logo
from contracts.roles import role_label
from contracts.services.events import record
from portal.errors import RuleError
from portal.models import User

# Printed 14 mm high, this is about 300 dots to the inch.
WIDTH, HEIGHT = 660, 165
MAX_PIXELS = 25_000_000


def logo_of(contract: Contract, role: str) -> dict[str, str] | None:
    current = Logo.objects.filter(
        party__contract=contract, party__role=role, organisation=F("party__organisation")
    )
    found = current.values_list("image", "organisation__name").first()
    return {"image": found[0], "name": found[1]} if found else None


def logo_drawn(content: bytes) -> str:
    """Drawn again, small: nothing else of a user's file reaches a document."""
    from PIL import Image, ImageOps

    try:
        with Image.open(BytesIO(content), formats=("PNG", "JPEG")) as sent:
            if sent.width * sent.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            image = ImageOps.exif_transpose(sent)
            if image.mode.startswith("I"):  # Converting 16 bits would clip them, not scale them.
                image = image.convert("I").point(lambda shade: shade / 256).convert("L")
            image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise RuleError("A imagem passa de 25 milhões de pontos. Reduza-a.", "image") from None
    except (OSError, SyntaxError, ValueError):
        raise RuleError("O arquivo não é uma imagem PNG ou JPEG inteira.", "image") from None
    image.thumbnail((WIDTH, HEIGHT))
    paper, output = Image.new("RGB", image.size, "white"), BytesIO()
    paper.paste(image, mask=image)
    paper.quantize(256).save(output, "PNG", optimize=True)
    return f"data:image/png;base64,{b64encode(output.getvalue()).decode()}"


@transaction.atomic
def logo_set(*, actor: User, contract: Contract, image: str) -> None:
    """Each party sets its own, as `logo_drawn` gives it. An empty `image` removes it."""
    contract = lock(contract.pk)
    member = authorize_setup(actor, contract.pk)
    party = contract.parties.filter(role=member.role).first()
    if party is None:
        raise RuleError("A sua parte ainda não foi cadastrada neste contrato.")
    Logo.objects.filter(party=party).delete()
    if image:
        Logo.objects.create(party=party, organisation=party.organisation, image=image)
    done = "alterado" if image else "retirado"
    record(member, contract, "party.logo", f"{role_label(member.role)}: logotipo {done}.")
