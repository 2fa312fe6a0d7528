from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from containrel.case import load_case, read_yaml
from containrel.errors import CaseError
from containrel.limits import YAML_BYTES

FULL = Path(__file__).with_name("full.yaml")
TEXT = FULL.read_text(encoding="utf-8")


def test_numbers_and_words_are_read_as_an_engineer_means_them(write):
    path = write("a.yaml", "a: [2.1e11, 1e-6, 2.1e+11, 010, +5, '5', 1:30, 2024-01-02, on]\nNO: y")
    assert read_yaml(path).data == {
        "a": [2.1e11, 1e-6, 2.1e11, 10, 5, "5", "1:30", "2024-01-02", "on"],
        "NO": "y",
    }


def test_names_that_yaml_or_python_would_take_for_something_else(write):
    names = ["NO", "on", "y", "null", "lambda", "E", "e1"]
    lines = "".join(f"  {name}: {{distribution: Normal, mean: 1, std: 1}}\n" for name in names)
    text = f"variables:\n{lines}correlation: [[NO, on, 0.5]]\nlimit_state: {' + '.join(names)}"
    case = load_case(write("a.yaml", text))
    assert list(case.variables) == names and case.modes["limit_state"].names == set(names)
    assert case.transform.pearson[0, 1] == 0.5


def test_the_words_of_a_command_keep_their_spelling(write):
    path = write("a.yaml", "title: 1.10\nmodel: {command: [true, 1.10, 007, 1e3]}")
    assert read_yaml(path).data == {"title": "1.10", "model": {"command": ["true", "1.10", "007", "1e3"]}}


def test_aliases_and_merges(write):
    data = read_yaml(write("a.yaml", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: *a")).data
    assert (data["b"], data["c"]) == ({"x": 1, "y": 3}, {"x": 1, "y": 2})


SAVED = {
    "mark and CRLF": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": TEXT.replace("\n", "\r").encode(),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "Windows-1252": TEXT.encode("cp1252"),
    "indented with tabs": TEXT.replace("\n    ", "\n\t\t").replace("\n  ", "\n\t").encode(),
    "tabs between words": TEXT.replace(": ", ":\t").replace("\n", "\t\n\t\n").encode(),
    "pasted from a page": TEXT.replace("  ", "\xa0\xa0").encode(),
    "between document marks": f"---\n{TEXT}---\n".encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it(tmp_path, form):
    path = tmp_path / "étude n° 1.yaml"
    path.write_bytes(SAVED[form])
    assert load_case(path).document == load_case(FULL).document


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(2000))
REFUSED = {
    "is empty": "# nothing",
    "does not hold keys and values": "- a list",
    "line 2: not valid YAML.*close each": "a: 1\nb: {c: 1\nd: 2\ne: 3",
    "line 3: not valid YAML.*spaces only": "a:\n  b: 1\n\tc: 2",
    "line 1: not valid YAML.*single quotes": r'a: "R\s"',
    "line 2: not valid YAML: found a tab": "a:\n\tb: 1\nc:\n  d: 2",
    "line 1: not valid YAML: nothing can start with '`'": "```yaml\na: 1\n```",
    "line 3: a second document": "a: 1\n---\nb: 2",
    "line 2: a character that is not text": "a: 1\nb: \x01",
    "tag .* is not allowed": "a: !!python/name:print x",
    "refers to nothing": "a: &a [*a]",
    "with each alias written out": BOMB,
    "line 32: nested deeper": CHAIN,
    "line 1: .*limit.* 32 levels": "a: " + "[" * 100_000,
    "limit of 500 characters": f"? {'k' * 100_000}\n: [{'1, ' * 100_000}]",
    "limit of 500000 values": f"a: &a {'x+' * 20_000}x\nb: [{'*a, ' * 1000}]",
    "larger than the limit": "#" * (YAML_BYTES + 1),
}


@pytest.mark.parametrize("says", REFUSED)
def test_refusal(write, says):
    with pytest.raises(CaseError, match=says):
        read_yaml(write("a.yaml", REFUSED[says]))


@settings(max_examples=300)
@given(
    st.integers(0, len(TEXT)),
    st.integers(0, len(TEXT)) | st.integers(0, 3),
    st.binary(max_size=3) | st.text("{}[]:,&*!'\"\n\t -?|>%#", max_size=3).map(str.encode),
)
def test_a_cut_or_garbled_file_gives_a_case_or_our_own_error(tmp_path_factory, start, length, filling):
    path, content = tmp_path_factory.getbasetemp() / "garbled.yaml", TEXT.encode()
    path.write_bytes(content[:start] + filling + content[start + length :])
    try:
        assert load_case(path).modes
    except CaseError as error:
        assert str(path) in str(error)
