from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from containrel.case import case_path, load_case, shipped_cases
from containrel.case.schema import json_schema

FULL = Path(__file__).with_name("full.yaml")


def test_the_command_prints_a_valid_schema_that_describes_every_key(cli):
    schema = cli("schema").json
    Draft202012Validator.check_schema(schema)
    blocks = [schema, *schema["$defs"].values()]
    assert all(key["description"] for block in blocks for key in block["properties"].values())


@pytest.mark.parametrize("name", [*shipped_cases(), str(FULL)], ids=lambda name: Path(name).stem)
def test_the_schema_accepts_what_the_loader_accepts(name):
    validator = Draft202012Validator(json_schema())
    validator.validate(load_case(name).document)
    validator.validate(yaml.safe_load(case_path(name).read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("gumbel", "gumble"), ("timeout:", "timout:"), ("[E, F, 0.3]", "[E, F]"), ("  solver: calculix\n", "")],
)
def test_the_schema_catches_slips(right, wrong):
    document = yaml.safe_load(FULL.read_text(encoding="utf-8").replace(right, wrong))
    assert not Draft202012Validator(json_schema()).is_valid(document)
