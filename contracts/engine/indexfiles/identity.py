"""Which index, of which place, and which measure of it a series says that it is."""

import re
from dataclasses import dataclass

from contracts.engine.indexfiles.layouts import Found
from contracts.engine.indices import Measure
from portal.sheets.months import year_in
from portal.text import slug

# The longer names first.
_NAMES = {
    "IPCA-15": r"ipca-?15|consumidor-amplo-15",
    "IPCA-E": r"ipca-?e(?!-(?:[a-z]{3,}|o|a)-)|ipca-especial|amplo-especial",
    "IPCA": r"ipca|consumidor-amplo",
    "INPC": r"inpc",
    "IGP-M": r"igp-?m|geral-de-precos-(?:do-)?mercado",
    "IGP-DI": r"igp-?di|disponibilidade-interna",
    "IGP-10": r"igp-?10",
    "INCC-M": r"incc-?m",
    "INCC-10": r"incc-?10",
    "INCC": r"incc(?:-?di)?|custo-da-construcao",
    "IPC-FIPE": r"ipc-?fipe|fipe",
    "SELIC": r"selic",
    "CDI": r"cdi",
}
KNOWN = set(_NAMES)
_ALIASES = {"INCC-DI": "INCC", "IPCA-E": "IPCA-15"}
_MONTHLY = {
    "433": "IPCA", "7478": "IPCA-15", "10764": "IPCA-E", "188": "INPC", "189": "IGP-M", "190": "IGP-DI",
    "7447": "IGP-10", "192": "INCC", "7456": "INCC-M", "193": "IPC-FIPE", "4390": "SELIC", "4391": "CDI",
}  # fmt: skip
_TWELVE_MONTHS = "a variação acumulada em 12 meses"
_YEARLY, _DAILY = "uma taxa ao ano", "uma taxa diária"
_UNUSABLE_CODES = {"13522": _TWELVE_MONTHS, "11": _DAILY, "12": _DAILY}
_UNUSABLE_CODES |= dict.fromkeys(("432", "1178", "4189"), _YEARLY)
_IPEADATA = {
    "PRECOS12_IPCA12": "IPCA, número-índice",
    "PRECOS12_IPCAG12": "IPCA, % a.m.",
    "IGP12_IGPM12": "IGP-M, número-índice",
    "IGP12_IGPMG12": "IGP-M, % a.m.",
    "BM12_TJOVER12": "Selic, % a.m.",
}
_FORECAST = r"expectativas?|projec(?:ao|oes)|projetad[ao]s?|previs(?:ao|oes|t[ao]s?)|estimativas?|estimad[ao]s?|focus"
_UNUSABLE = {
    r"(12|doze)-?(meses|m)|12m|yoy": _TWELVE_MONTHS,
    r"a-a|aa|ao-ano|anualizad[ao]|anual|meta": _YEARLY,
    r"a-d|ao-dia|diari[ao]": _DAILY,
    r"([2-9]|[1-9][0-9]|tres|seis)-meses|no-ano|ano|trimestral|semestral|(?<!indice-)acum(ulad[ao]s?)?(?!-no-mes)": (
        "a variação acumulada de vários meses"
    ),
    rf"peso|difusao|{_FORECAST}": "outra medida, que não é a variação apurada",
}
_PARTS = (
    "nucleos?|servicos|alimentacao|alimentos|monitorados|administrados|livres|habitacao|transportes|saude"
    "|vestuario|educacao|comunicacao|despesas-pessoais|residencia|(?:nao-)?comercializaveis|(?:nao-|semi-?)?duraveis|industriais"
    "|dessazonalizado|mao-de-obra|materiais|previa|decendio|quadrissemana|energia"
)
_PLACES = (
    "belem|fortaleza|recife|salvador|belo-horizonte|vitoria|rio-de-janeiro|sao-paulo|curitiba"
    "|porto-alegre|brasilia|goiania|campo-grande|rio-branco|sao-luis|aracaju"
)
# What a heading may say besides the index's name, and still mean the whole of it.
_PLAIN = set(
    "indice indices nacional de do da em no na ao a m o n e precos consumidor amplo geral total brasil "
    "variacao var taxa mensal mes percentual numero valor pontos fator base serie historica oficial "
    "inflacao acumulada acumulado juros over mercado construcao ibge fgv fipe bcb sao paulo 100".split()
)
_SAYS_MONTHLY = r"a-m|no-mes|mensal"
_WHOLE = re.compile(r"(brasil|(indice-)?geral|total|r|n-?i)?$")


@dataclass(frozen=True)
class Identity:
    # Empty where the file does not say. A region or a part of an index has a name of its own.
    name: str = ""
    measure: Measure | None = None
    # Why it cannot be used month by month.
    fault: str = ""
    is_whole: bool = True


def is_same_index(one: str, other: str) -> bool:
    """IPCA-E is the quarter's IPCA-15, and they have the same monthly rates."""
    return _ALIASES.get(one, one) == _ALIASES.get(other, other)


def _has(pattern: str, words: str) -> re.Match[str] | None:
    return re.search(rf"(?:^|-)({pattern})(?=-|$)", words)


def name_in(text: str) -> str:
    """Empty unless it names just one."""
    words, found = slug(text), []
    for name, pattern in _NAMES.items():
        if _has(pattern, words):
            found.append(name)
            words = re.sub(pattern, "", words)
    found = [name for name in found if not any(other.startswith(f"{name}-") for other in found)]
    return found[0] if len(found) == 1 else ""


def _measure_in(text: str) -> Measure | None:
    words = slug(text)
    if _has(r"numeros?-?indices?|n-?o?-indice|indice-acumulado", words) or re.search(
        r"=\s*100", text
    ):
        return Measure.NUMBER
    if "%" in text or _has(r"variacao|var|taxa|a-m|no-mes|mensal|percentual", words):
        return Measure.RATE
    return None


def _fault_in(text: str) -> str:
    words = slug(re.sub(r"(?i)\(a partir d[^)]*\)|m[eê]s ?/ ?ano|por ano|ano a ano", "", text))
    return next((fault for pattern, fault in _UNUSABLE.items() if _has(pattern, words)), "")


def _titles(found: Found) -> list[str]:
    """SIDRA's title lists every variable of the table; only one line says which was chosen."""
    chosen = [text for text in found.titles if slug(text).startswith("variavel-")]
    plain = [text for text in found.titles if slug(text) not in ("ano", "mes", "ano-mes")]
    return chosen or plain


def identify(found: Found, filename: str) -> Identity:
    """The nearest words decide: the series' own, then its titles', its tab's and the file's name."""
    own = " ; ".join([found.heading, *found.labels])
    own = re.sub(r"\w+_\w+", lambda code: _IPEADATA.get(code[0], code[0]), own)
    titles = " ; ".join(text for text in _titles(found) if not text.startswith("Tabela") or not own)
    levels = [own, titles, found.sheet.name, filename.rpartition(".")[0] or filename]
    code = re.match(r"([0-9]{1,5}) - ", found.heading) or re.search(
        r"sgs\W?_?([0-9]{1,5})(?![0-9])", filename.lower()
    )
    says_own = next((level for level in levels if _measure_in(level) or _fault_in(level)), "")
    # “Variação (%)” under the title “acumulado em 12 meses” is not monthly; “no mês” is.
    is_vague = not (_measure_in(own) is Measure.NUMBER or _has(_SAYS_MONTHLY, slug(own)))
    fault = _fault_in(own)
    if is_vague and not fault:
        fault = _fault_in(says_own) or ("" if "mensal" in slug(titles) else _fault_in(titles))
    name = next(filter(None, map(name_in, [*levels[:2], *found.titles, *levels[2:]])), "")
    measure = _measure_in(says_own)
    part = _part(found, own, titles, name)
    if code:
        name = (
            name
            if code.re.pattern.startswith("sgs") and name_in(own)
            else _MONTHLY.get(code[1], name)
        )
        fault = _UNUSABLE_CODES.get(code[1]) or fault
        if code[1] in _MONTHLY:
            return Identity(name, measure or Measure.RATE, fault)
        part = part or code[1]
    if "_" in own and not name:
        name, part = (
            "IPEADATA" * bool(re.search(r"[A-Z]+12_", own)),
            part or slug(own.rpartition("_")[2]),
        )
    if part and name:
        return Identity(f"{name}-{part.upper()}"[:30].rstrip("-"), measure, fault, is_whole=False)
    return Identity(
        f"SGS-{part}" if code else name, measure, fault, is_whole=not (part and found.labels)
    )


def _part(found: Found, own: str, titles: str, name: str) -> str:
    """The region or the group of items, if the series is not the whole index."""
    words, near = slug(f"{own} {titles}"), slug(own)
    place = _has(_PLACES, near) or re.search(
        rf"(?:ipca|inpc|15|metropolitana|rm)-(?:de-|do-|em-)?({_PLACES})", words
    )
    if place and name != "IPC-FIPE":
        return place[1]
    if part := _has(_PARTS, near) or re.search(
        rf"(?:ipca|inpc|incc|igp|15|m|di)-(?:de-|precos-)?({_PARTS})", words
    ):
        return part[1]
    for label in found.labels:
        is_described = name_in(label) or _measure_in(label) or _fault_in(label) or "_" in label
        if not (is_described or _WHOLE.match(slug(label)) or slug(label) in ("indice", "valor")):
            return slug(re.sub(r"\(..\)|^[0-9.]+", "", label))
    return ""


def doubt_about(found: Found, identity: Identity) -> str:
    """Words that may make it something other than the index's whole, measured, monthly figures."""
    is_published = re.search(r"^[0-9]+ - |[A-Z]12_", found.heading) or any(
        title.startswith("Tabela") for title in found.titles
    )
    if is_published or not identity.is_whole:
        return ""
    if name := name_in(found.heading):
        rest = re.sub(_NAMES[name], "", slug(re.sub(r"\([^()]*=[^()]*\)", "", found.heading)))
        if any(word and word not in _PLAIN and not year_in(word) for word in rest.split("-")):
            return found.heading
    is_vague = not (identity.measure is Measure.NUMBER or _has(_SAYS_MONTHLY, slug(found.heading)))
    for text in found.remarks():
        words, other = slug(text), name_in(text)
        if (
            (other and identity.name and not is_same_index(other, identity.name))
            or _has(_FORECAST, words)
            or (
                is_vague
                and _has("meses|12m|anualizad[ao]", words)
                and _fault_in(text)
                and len(text) > 25
            )
            or (_has(_PLACES, words) and _has("regiao|metropolitana|rm|municipio", words))
        ):
            return text
    return ""
