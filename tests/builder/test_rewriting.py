import copy
import random
import re
from difflib import ndiff

import pytest

from builder.data import at, drop, name_from, renamed, section
from builder.rewriting import rewrite
from contracts.engine.document import Document
from contracts.engine.examples import run_examples
from contracts.engine.loader import built_in_names, find_mechanism, load_mechanism, model_names

TEXTS = [
    "a",
    "0,5",
    "x: y",
    "# não",
    "- a",
    '"',
    "[A]",
    "a\nb\n",
    " a\nb",
    "*é",
    "",
    "😀 ç",
    "a\n\n",
]


def paths(value, path=()):
    steps = value if isinstance(value, dict) else range(len(value) * isinstance(value, list))
    for step in steps:
        yield (*path, step)
        yield from paths(value[step], (*path, step))


def comments(text):
    return re.findall(r"^\s*(# .*)", text, re.M)


def changed_lines(old, new):
    return [line for line in ndiff(old.splitlines(), new.splitlines()) if line[0] in "+-"]


@pytest.mark.parametrize("name", [*built_in_names(), *model_names()])
def test_any_edit_keeps_every_comment_and_stays_in_its_place(name):
    source, chance = find_mechanism(name).source, random.Random(name)
    original = Document(source).data
    assert rewrite(source, original) == source
    for _ in range(25):
        data = copy.deepcopy(original)
        path = chance.choice(list(paths(data)))
        parent, found = at(data, path[:-1]), at(data, path)
        new = chance.choice([*TEXTS, {"a": "1", "b": ["x", "y, z"]}])
        if isinstance(found, dict):
            found["nova"] = new
        elif isinstance(found, list):
            found.insert(chance.randint(0, len(found)), new)
        elif chance.random() < 0.3:
            del parent[path[-1]]
        else:
            parent[path[-1]] = new
        text = rewrite(source, data)
        assert Document(text).data == data
        assert set(comments(text)) >= set(comments(source))
        gone = set(source.splitlines()) - set(text.splitlines())
        assert len(gone) <= 12 + str(found).count("\n"), path


SOURCE = """# Topo
a:
  # Sobre X
  X:   {rotulo: Xis,  n: 1}  # ao lado
  Y:
    formula: >-  # no cabeçalho
      1 +
      2

  # Fim de a
b:
  - k: 1   # um
    j: 2
"""


@pytest.mark.parametrize(
    ("path", "value", "lines"),
    [
        (("a", "X", "n"), "0,5", ['+   X:   {rotulo: Xis,  n: "0,5"}  # ao lado']),
        (("a", "Y", "formula"), "3", ["+     # no cabeçalho", "+     formula: 3"]),
        (("b", 0, "k"), "7", ["+   - k: 7   # um"]),
        (("b", 0, "z"), "9", ["+     z: 9"]),
    ],
)
def test_comments_beside_a_value_outlive_its_change(path, value, lines):
    data = Document(SOURCE).data
    at(data, path[:-1])[path[-1]] = value
    assert [x for x in changed_lines(SOURCE, rewrite(SOURCE, data)) if x[0] == "+"] == lines


def test_a_file_between_braces_keeps_its_data_and_comment():
    text = rewrite("{a: 1, # nota\n b: 2}", {"a": "1", "c": {"d": "2"}})
    assert text == "# nota\na: 1\nc:\n  d: 2\n"


def test_a_section_is_made_in_its_place_and_goes_when_empty():
    data = {"formato": "1", "formulas": {"A": {}}}
    section(data, "medicoes", {})["M"] = {}
    assert list(data) == ["formato", "medicoes", "formulas"]
    drop(data, ("medicoes", "M"))
    drop(data, ("formulas", "A"))
    assert data == {"formato": "1", "formulas": {}}


@pytest.mark.parametrize("name", ["recife-terminais", "bh-escolas", "obras"])
def test_renaming_any_value_changes_no_result(name):
    mechanism = find_mechanism(name)
    for old in random.Random(1).sample(sorted(mechanism.symbols), 5):
        text = rewrite(mechanism.source, renamed(Document(mechanism.source).data, old, "NOVO"))
        assert "NOVO" in load_mechanism(text).symbols
        assert [run.fault for run in run_examples(load_mechanism(text))] == [""]
        assert comments(text) == comments(mechanism.source)


def test_a_name_comes_from_the_label():
    labels = ["Nota do mês", "Contraprestação mensal máxima", "1ª parcela", "Nota"]
    assert [name_from(each, {"NOTA"}) for each in labels] == [
        "NOTA_MES",
        "CMM",
        "V1A_PARCELA",
        "NOTA2",
    ]


def test_comments_follow_a_renamed_key_and_a_moved_item_and_outlive_a_removed_value():
    source = "a:\n  X: 1  # x\n  Y: 2  # y\n  Z: 3\nb:\n  # um\n  - v: A\n  - v: B  # dois\n"
    data = {"a": {"N": "1", "Y": "2", "Z": "3"}, "b": [{"v": "B"}, {"v": "A"}]}
    text = rewrite(source, data)
    assert text == "a:\n  N: 1  # x\n  Y: 2  # y\n  Z: 3\nb:\n  - v: B  # dois\n  # um\n  - v: A\n"
    del data["a"]["Y"]
    assert "  # y\n  Z: 3" in rewrite(text, data)
