import json
import random

import pytest
import yaml

from stepwell.definition_files import DefinitionFileError, read_definition_file

DEFINITION = {"name": "café 🎉", "nodes": [{"id": "a", "input": {"a/b~": "one\ntwo\n"}}]}
SAMPLES = {
    "flow.json": '{"name": "café 🎉", "nodes": [\n  {"id": "a",\n   "input": {"a/b~": "one\\ntwo\\n"}}]}\n',
    "flow.yaml": "name: café 🎉\nnodes:\n  - id: a\n    input:\n      a/b~: |\n        one\n        two\n",
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_and_read(content, name="flow.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_definition_file(name)

    return write_and_read


def refusal(read, content, name="flow.yaml"):
    with pytest.raises(DefinitionFileError) as raised:
        read(content, name)
    return str(raised.value).removeprefix(f"{name}:")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings_and_line_ends_change_neither_values_nor_places(read, name, encoding):
    marks = ["\ufeff"] if "32" in encoding else ["\ufeff", ""]
    for text in (mark + body for mark in marks for body in (SAMPLES[name], SAMPLES[name].rstrip())):
        for line_end in ("\n", "\r\n", "\r"):
            file = read(text.replace("\n", line_end).encode(encoding), name)
            assert (file.definition, file.warnings) == (DEFINITION, [])
            assert file.locate("/nodes/0/input/a~1b~0") in ("flow.json:3:14", "flow.yaml:5:7")


def test_a_pointer_leads_as_far_as_the_file_goes(read):
    file = read(SAMPLES["flow.yaml"])
    places = [file.locate(pointer) for pointer in ("", "/nodes", "/nodes/0/handler", "/nodes/9/id")]
    assert places == ["flow.yaml:1:1", "flow.yaml:2:1", "flow.yaml:3:5", "flow.yaml:2:1"]


@pytest.mark.parametrize("name", SAMPLES)
def test_without_a_known_extension_the_content_tells_the_format(read, name):
    assert read(SAMPLES[name], "flow.txt").definition == DEFINITION


@pytest.mark.parametrize(
    ("written", "value", "warned"),
    [
        *[
            (text, text, True)
            for text in ("no", "NO", "Yes", "on", "off", "010", "1:30", "0x1F", "1_000", "+4930")
        ],
        *[
            (text, text, False)
            for text in ("2026-01-31", "2026-01-31T09:00:00Z", "y", "1.2.3", "=", "a {{b}}")
        ],
        ("1.10", 1.1, True),
        ("12e3", 12000.0, True),
        ("0.1234567890123456789012", 0.12345678901234568, True),
        ("\u201cHi\u201d", "\u201cHi\u201d", True),
        ("Order #{{input.id}}", "Order", True),
        ("Order # a comment", "Order", False),
        ('"no"', "no", False),
        ("!!str 1.10", "1.10", False),
        ("1.0", 1.0, False),
        (".5", 0.5, False),
        ("-12345678901234567890", -12345678901234567890, False),
        ("False", False, False),
        ("~", None, False),
        ("", None, False),
        ("\tx\t", "x", False),
    ],
)
def test_a_bare_yaml_value_never_changes_meaning_silently(read, written, value, warned):
    file = read(f"key: {written}\n")
    assert (file.definition["key"], type(file.definition["key"])) == (value, type(value))
    assert [warning.startswith("flow.yaml:1:") for warning in file.warnings] == [True] * warned


def test_yaml_keys_are_the_text_that_was_typed(read):
    file = read("on: error\nno: 1\n010: 2\n1.10: 3\nnull: 4\n")
    assert (list(file.definition), file.warnings) == (["on", "no", "010", "1.10", "null"], [])


def test_anchors_and_merges_share_values_and_point_at_their_source(read):
    file = read("---\na: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: *a\n---\n")
    assert (file.definition["c"], file.definition["d"]) == ({"x": 3, "y": 1, "z": 2}, {"x": 1, "y": 1})
    assert [file.locate(pointer) for pointer in ("/c/x", "/c/z")] == ["flow.yaml:4:5", "flow.yaml:3:14"]


def test_json_may_have_comments_and_trailing_commas(read):
    text = '// top\n{"a": [1, /* 2, */ 3,],\u00a0"b": "//x /*y*/", // end\n}'
    assert read(text, "flow.json").definition == {"a": [1, 3], "b": "//x /*y*/"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "3:1: the key 'a' is already used on line 1"),
        ("a: .NaN", "1:4: JSON has no number .NaN"),
        ("a: 1e999", "1:4: the number 1e999 is out of range"),
        ("a:\n  b: {{input.x}}", "2:6: put the whole value in quotes"),
        ("a: {{input.x}} and more", "1:4: put the whole value in quotes"),
        ("a: [{{item}}]", "1:5: put the whole value in quotes"),
        ("a: {b: order:{{input.x}}}", "1:13: put the whole value in quotes"),
        ("a:\n\tb: 1", "2:1: indent with spaces, not tabs"),
        ("a:\n  b: 1\n\tc: 1", "3:1: indent with spaces, not tabs"),
        ("a:\n\u00a0\u00a0b: 1", "2:1: a no-break or other special space"),
        ("a: 1\nb:\u00a02\nc: 3", "2:3: a no-break"),
        ("a:\n  b:\u00a02", "2:3: a no-break"),
        ("a: \u00a01", "1:4: a no-break or other special space"),
        ("if: ! ($.input.a > 1)", "1:5: YAML reads a leading ! as a tag"),
        ("if: !($.input.a > 1)", "1:5: YAML reads a leading ! as a tag"),
        ("a: !!python/name:os.getcwd", "1:4: YAML reads a leading ! as a tag"),
        ("a: {text: Hello, world}", "1:18: 'world' has no value"),
        ("a: {limit:3}", "1:5: 'limit:3' has no value"),
        ("a: Re: hello", "1:6: not valid YAML: mapping values are not allowed"),
        ('a: "open\nb: 1', "3:1: not valid YAML: found unexpected end of stream"),
        ("a: &a [*a]", "1:8: *a names no finished anchor"),
        ("a: {<<: 1}", "1:5: << merges an object"),
        ("a: {<<: {}, <<: {}}", "1:13: << is used twice"),
        ("[a]: 1", "1:1: a key must be plain or quoted text"),
        ('a: "\\0"', "1:4: the text holds U+0000"),
        ("a: b\x85c", "1:5: remove the invisible character U+0085"),
        ("a: 1\n---\nb: 2", "3:1: a second document"),
        ("- a", "1:1: a definition must be an object"),
        ("# nothing", "1:1: the file holds no definition"),
        (" \n", "1:1: the file is empty"),
        ("```yaml\na: 1\n```", "1:1: remove the Markdown code fence"),
        (b"a: 1\r\nb: caf\xe9", "2:7: the byte 0xE9 is not valid UTF-8"),
    ],
)
def test_bad_yaml_is_refused_with_its_place_and_cause(read, text, message):
    assert refusal(read, text).startswith(message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n "a": 2}', "2:2: the key 'a' is already used on line 1"),
        ('{"a": NaN}', "1:7: JSON has no number NaN"),
        ('{"a": 1e-999}', "1:7: the number 1e-999 is out of range"),
        ('{"a": 010}', "1:7: expected text in straight double quotes"),
        ('{"a": {{input.x}}}', "1:7: put the template in quotes"),
        ("{'a': 1}", "1:2: expected a key in straight double quotes"),
        ('{"a": 1\n "b": 2}', "2:2: expected ',' or the '}' that closes line 1"),
        ('{"a" 1}', "1:6: expected ':' after the key, but found '1'"),
        ('{"a": [1,,2]}', "1:10: expected text"),
        ('{"a": [1', "1:9: expected ',' or the ']' that closes line 1, but the file ends"),
        ('{"a": "one\ntwo"}', "1:7: the text has no closing quote"),
        ('{"a": "C:\\dir"}', "1:10: this escape is not valid"),
        ('{"a": "x\ty"}', "1:9: write a tab"),
        ('{"a": "\\ud83d"}', "1:7: the text holds U+D83D"),
        ("{}\n{}", "2:1: expected the end of the file"),
    ],
)
def test_bad_json_is_refused_with_its_place_and_cause(read, text, message):
    assert refusal(read, text, "flow.json").startswith(message)


@pytest.mark.parametrize("name", SAMPLES)
def test_size_and_depth_are_limited(read, name):
    assert read('{"a": ' + "[" * 63 + "]" * 63 + "}", name).definition
    assert "nested more than 64 levels" in refusal(read, '{"a": ' + "[" * 100_000, name)
    assert "too many digits" in refusal(read, '{"a": ' + "9" * 5000 + "}", name)
    assert "larger than 4 MiB" in refusal(read, "{}" + " " * 4 * 2**20, name)


@pytest.mark.parametrize(
    ("copies", "cause"), [(9, "aliases make the definition larger"), (1, "nested more than")]
)
def test_aliases_count_each_time_they_are_used(read, copies, cause):
    levels = [f"n{n}: &n{n} [{', '.join([f'*n{n - 1}'] * copies)}]" for n in range(1, 99)]
    assert cause in refusal(read, "\n".join(["n0: &n0 x", *levels]))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(DefinitionFileError, match=r"gone\.yaml: No such file"):
        read_definition_file(tmp_path / "gone.yaml")


def random_value(rng, depth):
    kind = rng.randrange(6 if depth else 4)
    if kind < 2:
        return "".join(rng.choices([*"ab :#-\"'\\\n\t{}[],!&*/é🎉", "no", "1.10", "<<"], k=rng.randrange(5)))
    if kind < 4:
        return rng.choice([None, True, False, rng.randint(-99, 99), rng.uniform(-9, 9), 1e-7])
    items = [random_value(rng, depth - 1) for _ in range(rng.randrange(4))]
    return items if kind == 4 else {str(random_value(rng, 0)): item for item in items}


def test_whatever_the_standard_libraries_write_is_read_back(read):
    rng = random.Random(1)
    for _ in range(200):
        value = {"value": random_value(rng, 4)}
        as_json = json.dumps(value, indent=rng.choice([None, "\t"]), ensure_ascii=rng.random() < 0.5)
        as_yaml = yaml.safe_dump(value, default_flow_style=rng.random() < 0.5, allow_unicode=True)
        assert read(as_json, "flow.json").definition == value
        assert read(as_yaml).definition == value


@pytest.mark.parametrize("name", SAMPLES)
def test_a_typing_slip_is_read_or_refused_with_a_place(read, name):
    rng = random.Random(2)
    refusals = []
    for _ in range(400):
        text = list(SAMPLES[name])
        for _ in range(3):
            text[rng.randrange(len(text))] = rng.choice(["", *"\"'\\\n\t {}[]:,?!&*#%@|>-\ufeff"])
        try:
            read("".join(text), name)
        except DefinitionFileError as error:
            refusals.append(str(error).split(":")[1:3])
    assert refusals
    assert all(line.isdigit() and column.isdigit() for line, column in refusals)
