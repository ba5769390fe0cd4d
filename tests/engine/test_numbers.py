from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts.engine.values import Kind, as_typed, read_stored, read_typed, store
from portal.numbers import Rounding, format_centavos, round_to


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (Kind.PERCENT, "5%", "0.05"),
        (Kind.PERCENT, "0,05", "0.05"),
        (Kind.PERCENT, " 2,5 % ", "0.025"),
        (Kind.PERCENT, "0.950", "0.95"),
        (Kind.MONEY, "R$ 1.234,56", "1234.56"),
        (Kind.MONEY, "R$\xa01.234.567", "1234567"),
        (Kind.MONEY, "(1.234,50)", "-1234.5"),
        (Kind.MONEY, "-R$ 7", "-7"),
        (Kind.NUMBER, "1 234,5", "1234.5"),
    ],
)
def test_what_people_type_is_read(kind, text, expected):
    assert read_typed(kind, text) == Fraction(expected)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (Kind.MONEY, "1.234", "ambíguo"),
        (Kind.MONEY, "1,234", "ambíguo"),
        (Kind.MONEY, "1,234.56", "não é um número"),
        (Kind.MONEY, "5%", "percentual"),
        (Kind.PERCENT, "5", "Você quis dizer 5%"),
        (Kind.PERCENT, "1", "Você quis dizer 1%"),
        (Kind.NUMBER, "1e9", "não é um número"),
        (Kind.INTEGER, "1,5", "inteiro"),
        (Kind.YES_NO, "-1", "não é sim nem não"),
        (Kind.DATE, "31/02/2025", "não existe"),
    ],
)
def test_what_could_be_misread_is_questioned(kind, text, words):
    with pytest.raises(ValueError, match=words):
        read_typed(kind, text)


@given(
    st.sampled_from([Kind.MONEY, Kind.PERCENT, Kind.NUMBER]),
    st.integers(-(10**12), 10**12),
    st.integers(0, 9),
)
def test_a_value_survives_the_field_and_the_database(kind, digits, places):
    number = Fraction(digits, 10**places)
    assert (
        read_typed(kind, as_typed(kind, number)) == read_stored(kind, store(kind, number)) == number
    )


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("0.125", ("0.13", "0.12", "0.12")),
        ("0.135", ("0.14", "0.14", "0.13")),
        ("-0.125", ("-0.13", "-0.12", "-0.12")),
        ("0.1251", ("0.13", "0.13", "0.12")),
    ],
)
def test_the_three_roundings(number, expected):
    assert [round_to(Fraction(number), 2, mode) for mode in Rounding] == list(
        map(Fraction, expected)
    )


def test_centavos_are_shown_in_reais():
    assert [format_centavos(n, signed=True) for n in (123456789, -5, 0)] == [
        "+R$ 1.234.567,89",
        "-R$ 0,05",
        "R$ 0,00",
    ]
