"""Holds docs/manual/referencia.md to the language that it describes."""

import re
from typing import Literal, get_args, get_origin

import pytest
import yaml
from django.test import Client

from contracts.engine import schema
from contracts.engine.examples import run_examples
from contracts.engine.functions import FUNCTIONS
from contracts.engine.loader import check_new, load_mechanism
from contracts.engine.termplaces import DEFAULTS
from contracts.engine.values import Kind
from tests.shared import ROOT

PAGE = (ROOT / "docs/manual/referencia.md").read_text()
SNIPPETS = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
PROSE = re.sub(r"```.*?```", "", PAGE, flags=re.DOTALL)
SPANS = set(re.findall(r"`([^`]+)`", PROSE))
BLOCKS = [b for b in vars(schema).values() if isinstance(b, type) and issubclass(b, schema.Block)]
FIELDS = [field for block in BLOCKS for field in block.model_fields.values()]


def choices(annotation):
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    return {word for part in get_args(annotation) for word in choices(part)}


def merged(base, extra):
    if isinstance(base, dict):
        return base | {key: merged(base.get(key), value) for key, value in extra.items()}
    return extra


def test_every_key_kind_and_choice_is_named():
    words = {field.alias for field in FIELDS} | set(map(str, Kind))
    words |= {word for field in FIELDS for word in choices(field.annotation)}
    assert {"parte_fixa", "data_hora", "mes_do_aniversario", "vencimento"} <= words
    assert words - SPANS == set()


def test_every_term_has_a_row_with_its_default():
    for name in get_args(schema.TermName):
        term = DEFAULTS.get(name)
        length = f"{term.days} dias{' úteis' * term.business}" if term else "não há"
        assert f"\n| `{name}` | {length} |" in PAGE


def test_every_function_has_one_row_in_the_form_that_the_formula_field_reads():
    started = re.findall(r"^\| *`(\w+)\(", PAGE, re.MULTILINE)
    whole = re.findall(r"^\| `(\w+)\([^`|]*\)` \| [^|]+ \|$", PAGE, re.MULTILINE)
    assert sorted(started) == sorted(whole) == sorted(FUNCTIONS)


def test_a_function_row_shows_as_many_arguments_as_it_takes():
    for name, arguments in re.findall(r"^\| `(\w+)\((.*?)\)`", PAGE, re.MULTILINE):
        count, function = len(arguments.split(";")) if arguments else 0, FUNCTIONS[name]
        assert count == function.most or (function.most is None and count >= function.least), name


@pytest.mark.parametrize("snippet", SNIPPETS, ids=lambda text: text.partition(":")[0])
def test_a_snippet_loads_alone_or_added_to_the_first(snippet):
    if not snippet.startswith("formato:"):
        parts = (yaml.load(text, yaml.BaseLoader) for text in (SNIPPETS[0], snippet))
        snippet = yaml.safe_dump(merged(*parts), sort_keys=False)
    mechanism = check_new(load_mechanism(snippet))
    assert mechanism.warnings == []
    assert [run.fault for run in run_examples(mechanism) if not run.passes] == []


def test_the_page_has_its_contents_and_every_link_leads_to_a_heading(db):
    address = "/ajuda/referencia/"
    html = Client().get(address).content.decode()
    links = set(re.findall(r'href="(/ajuda/[^"#]*|)#([^"]+)"', html))
    linked = "formulas funcoes exemplos reajuste prazos limites".split()
    assert {("", anchor) for anchor in linked} <= links
    for page, anchor in links:
        assert f'id="{anchor}"' in Client().get(page or address).content.decode(), anchor
    assert html.count("<table") == html.count('<div class="scroll"') > 0
