"""The tabs of a contract's pages. Routes are named, not imported, so higher apps' may stand here."""

from contracts.models import Membership
from contracts.roles import ADMINISTRATOR

Link = tuple[str, str, str]

_TABS = [
    ("dashboard", "Painel", "dashboard"),
    ("reports", "Relatórios", "report_list"),
    ("requests", "Pedidos", "request_list"),
    ("disputes", "Contestações", "dispute_list"),
    ("payments", "Pagamentos", "instalment_list"),
    ("ledger", "Conta corrente", "ledger"),
    ("documents", "Documentos", "document_list"),
    ("contract", "Cadastro", "contract_overview"),
]
_SECTIONS = [
    ("overview", "Dados e parâmetros", "contract_overview"),
    ("people", "Partes e pessoas", "people"),
    ("units", "Unidades", "unit_list"),
    ("values", "Metas e passado", "contract_values"),
    ("opening", "Posição de abertura", "opening"),
    ("readings", "Leituras do anexo", "readings"),
    ("terms", "Prazos e regras", "contract_terms"),
    ("calendar", "Calendário", "calendar"),
    ("readjustment", "Reajuste e índices", "readjustment"),
    ("mechanism", "Mecanismo", "mechanism"),
    ("publication", "Publicação", "publication"),
    ("amendments", "Aditivos e registros", "amendment_list"),
    ("history", "Histórico", "contract_history"),
]
_PARTIES_ONLY = ("amendments", "opening", "publication")
_PAYMENT_SECTIONS = [
    ("commitments", "Empenhos", "commitments"),
    ("taxes", "Retenções e nota fiscal", "tax_rules"),
    ("bank", "Conta bancária", "bank_account"),
    ("escrow", "Conta vinculada e garantia", "escrow"),
]


def contract_tabs(member: Membership) -> list[Link]:
    shown = _TABS if member.contract.is_active and member.role != ADMINISTRATOR else _TABS[-1:]
    return [(name, label, member.contract.page(route)) for name, label, route in shown]


def setup_sections(member: Membership) -> list[Link]:
    shown = (s for s in _SECTIONS if s[0] not in _PARTIES_ONLY or member.role != ADMINISTRATOR)
    return [(name, label, member.contract.page(route)) for name, label, route in shown]


def payment_sections(member: Membership) -> list[Link]:
    return [(name, label, member.contract.page(route)) for name, label, route in _PAYMENT_SECTIONS]
