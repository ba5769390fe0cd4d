"""The names inside an audit file; docs/formats.md describes them."""

FORMAT = "1"
MANIFEST = "manifesto.json"
SIGNATURE = "manifesto.p7s"
INDEX = "indice.html"
LEDGER = "conta-corrente.json"
AUDIT = "auditoria.json"


def register_path(sha256: str) -> str:
    return f"sorteios/cadastro-{sha256}.jsonl"
