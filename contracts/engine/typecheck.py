"""Works out what kind of value a formula gives, and finds parts that do not fit together."""

from contracts.engine.errors import FormulaError
from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import Mechanism
from contracts.engine.syntax import Binary, Brackets, Call, Literal, Name, Negation, Node, render
from contracts.engine.values import TYPE_NAMES, Kind

_N, _B, _D, _M = Kind.NUMBER, Kind.YES_NO, Kind.DATE, Kind.MOMENT
# The kinds of the arguments (the last repeats; None is any), and the result's kind or the
# position of the argument whose kind it takes.
_SIGNATURES: dict[str, tuple[list[Kind | None], Kind | int]] = {
    "E": ([_B], _B),
    "OU": ([_B], _B),
    "NAO": ([_B], _B),
    "INFORMADO": ([None], _B),
    "OCORREU": ([_D], _B),
    "ABS": ([_N], 0),
    "ARRED": ([_N], 0),
    "TRUNCAR": ([_N], 0),
    "CENTAVOS": ([_N], Kind.MONEY),
    "PROCURAR": ([Kind.TABLE, None, Kind.TEXT], _N),
    "SOMA": ([None, _N, _B], 1),
    "MEDIA": ([None, _N, _B], 1),
    "CONTAR": ([None, _B], _N),
    "SOMA_MESES": ([_N], 0),
    "MEDIA_MESES": ([_N], 0),
    "ANTERIOR": ([None, _N], 0),
    "POSTERIOR": ([None, _N], 0),
    "PRIMEIRO_DIA": ([], _D),
    "ULTIMO_DIA": ([], _D),
    "DIAS_NO_PERIODO": ([_D], _N),
    "DATAM": ([_D, _N], _D),
    "MESES": ([_D], _N),
    "CONTAR_RECENTES": ([Kind.MONTHS, _N], _N),
    "PERCENTIL": ([None, _N, _N, _B], 1),
    "HORAS_NO_PERIODO": ([None, _M, _M, _B], _N),
    "DIAS_AFETADOS": ([None, _M, _M, _B], _N),
    "REPETICOES": ([None, _M, _N, _M, _B], _N),
    "HORAS": ([_M], _N),
    "HORAS_UTEIS": ([None, _M], _N),
    "MAIS_HORAS": ([_M, _N, _M], _M),
    "MAIS_HORAS_UTEIS": ([None, _M, _N, _M], _M),
    "INICIO_DO_PERIODO": ([], _M),
    "FIM_DO_PERIODO": ([], _M),
    "NO_PERIODO": ([_M], _B),
    "DATA_DE": ([_M], _D),
    "MOMENTO": ([_D, _N], _M),
    "TETO": ([_N], 0),
    "RAIZ": ([_N], _N),
    "DIAS_UTEIS": ([_D], _N),
    "DIA_UTIL": ([_D, _N], _D),
    **dict.fromkeys(("DIA", "MES", "ANO"), ([_D], _N)),
    **dict.fromkeys(("MENOR", "MAIOR"), ([None, _N, _B], 1)),
    **dict.fromkeys(("MENOR_MESES", "MAIOR_MESES"), ([_N], 0)),
}


def require(mechanism: Mechanism, node: Node, wanted: Kind | None) -> Kind | None:
    found = kind_of(mechanism, node)
    if found and wanted and found.python_type is not wanted.python_type:
        raise FormulaError(
            f"“{render(node)}” deveria ser {TYPE_NAMES[wanted.python_type]}, "
            f"mas é {TYPE_NAMES[found.python_type]}."
        )
    return found


def kind_of(mechanism: Mechanism, node: Node) -> Kind | None:
    """None where no value comes out, as from ERRO. Names and functions must already be known."""
    match node:
        case Literal(bool()):
            return Kind.YES_NO
        case Literal(str()):
            return Kind.TEXT
        case Literal(_, text):
            return Kind.PERCENT if text.endswith("%") else Kind.NUMBER
        case Name(name):
            if symbol := mechanism.symbols.get(name) or mechanism.fields.get(name):
                return symbol.kind
            return Kind.TABLE if name in mechanism.lookups else Kind.TEXT
        case Brackets(inner):
            return kind_of(mechanism, inner)
        case Negation(operand):
            return require(mechanism, operand, Kind.NUMBER)
        case Binary():
            return _binary(mechanism, node)
        case Call():
            return _call(mechanism, node)


def _alike(mechanism: Mechanism, whole: Node, parts: tuple[Node, ...]) -> Kind | None:
    """The common kind of values that are added, compared or chosen between."""
    kinds: list[Kind] = []
    for part in parts:
        if found := require(mechanism, part, kinds[0] if kinds else None):
            kinds.append(found)
    if Kind.MONEY in kinds and Kind.PERCENT in kinds:
        raise FormulaError(f"“{render(whole)}” mistura unidades: reais com percentual.")
    return next((k for k in (Kind.MONEY, Kind.PERCENT, *kinds) if k in kinds), None)


def _binary(mechanism: Mechanism, node: Binary) -> Kind | None:
    if node.operator in ("*", "/", "^"):
        left, right = (require(mechanism, side, Kind.NUMBER) for side in (node.left, node.right))
        if Kind.MONEY in (left, right):
            return Kind.MONEY if right is not Kind.MONEY or node.operator == "*" else Kind.NUMBER
        return Kind.PERCENT if left is right is Kind.PERCENT else Kind.NUMBER
    if node.operator in ("+", "-"):
        return _sum(mechanism, node)
    found = _alike(mechanism, node, (node.left, node.right))
    if node.operator not in ("=", "<>") and found in (Kind.TEXT, Kind.YES_NO):
        raise FormulaError(f"“{render(node)}”: só números e datas têm ordem.")
    return Kind.YES_NO


def _sum(mechanism: Mechanism, node: Binary) -> Kind | None:
    left, right = kind_of(mechanism, node.left), kind_of(mechanism, node.right)
    if Kind.MOMENT in (left, right):
        raise FormulaError(f"“{render(node)}”: com data e hora, use HORAS ou MAIS_HORAS.")
    if left in (Kind.DATE, Kind.MONTH):
        if node.operator == "-" and right in (Kind.DATE, Kind.MONTH):
            return Kind.NUMBER
        require(mechanism, node.right, Kind.NUMBER)
        return Kind.DATE
    for side, kind in ((node.left, left), (node.right, right)):
        if kind and not kind.is_numeric:
            require(mechanism, side, Kind.NUMBER)
    if {left, right} == {Kind.MONEY, Kind.PERCENT}:
        raise FormulaError(f"“{render(node)}” mistura unidades: reais com percentual.")
    return next((k for k in (Kind.MONEY, Kind.PERCENT) if k in (left, right)), Kind.NUMBER)


def _call(mechanism: Mechanism, call: Call) -> Kind | None:
    if call.function == "ERRO":
        require(mechanism, call.arguments[0], Kind.TEXT)
        return None
    if call.function == "SE":
        require(mechanism, call.arguments[0], Kind.YES_NO)
        return _alike(mechanism, call, call.arguments[1:])
    if FUNCTIONS[call.function].apply in (FUNCTIONS["MIN"].apply, FUNCTIONS["MAX"].apply):
        return _alike(mechanism, call, call.arguments)
    takes, gives = _SIGNATURES[call.function]
    kinds = [
        require(mechanism, argument, takes[min(position, len(takes) - 1)])
        for position, argument in enumerate(call.arguments)
    ]
    return kinds[gives] if isinstance(gives, int) else gives
