"""An earlier release's archive that today's method does not reproduce."""

import json

import pytest

import containrel
from containrel.runs import zip_file
from tests.released.freeze import DATA

RELEASE = DATA / "0.1.0"
ACCOUNT = {"warnings", "checks", "solver_runs", "reused_runs"}


def altered(tmp_path, name, change):
    """With sound hashes, as if that release had written it so."""
    (folder := tmp_path / "unpacked").mkdir(parents=True)
    members = {each: folder / each for each in zip_file.unpack(RELEASE / f"{name}.zip", folder)}
    manifest = json.loads(members["study.json"].read_bytes())
    change(manifest)
    zip_file.pack(tmp_path / "old.zip", members | {"study.json": json.dumps(manifest).encode()})
    return tmp_path / "old.zip", manifest["result"]


def holds(old, new):
    if isinstance(old, dict):
        return all(holds(old[key], new[key]) for key in old.keys() - ACCOUNT)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(holds, old, new))
    return old == new


def note(answer, code):
    return next(each["text"] for each in answer["notes"] if each["code"] == code)


@pytest.mark.parametrize(
    "name",
    [
        "field-form",
        "field-active",
        "field-ageing",
        "field-solve",
        "ramp-fragility",
        "ramp-vulnerability",
        "risk",
        "wall-sweep-liner",
    ],
)
def test_one_that_needs_other_runs_is_printed_whole(cli, tmp_path, name):
    path, archived = altered(tmp_path, name, lambda manifest: manifest.update(runs=[]))
    outcome = cli("replay", path, "--json", "--report", "again.html", "--archive", "again.zip")
    assert outcome.status == 0 and outcome.json["provenance"]["replay"]["recomputed"] is False
    assert holds(archived, outcome.json) and set(archived["warnings"]) < set(outcome.json["warnings"])
    assert "needs runs" in note(outcome.json, "replay_not_recomputed")
    assert archived["title"] in cli("replay", path).out
    assert holds(archived, cli("replay", "again.zip", "--json").json)


def test_one_with_another_answer_gives_both_and_is_confirmed_by_its_runs(cli, tmp_path):
    path, archived = altered(tmp_path, "formula-form", lambda manifest: manifest["result"].update(beta=9.0))
    outcome = cli("replay", path, "--json")
    assert (outcome.status, outcome.json["beta"]) == (0, 9.0)
    assert f"beta was 9 and is {archived['modes'][0]['beta']:.4g}"[:-1] in note(
        outcome.json, "replay_not_recomputed"
    )
    path, archived = altered(
        tmp_path / "b", "black-box-form", lambda manifest: manifest["result"].update(beta=9.0)
    )
    g = f"{archived['g_at_design_point']:.3g}"
    assert f"g = {g} (archived: {g})" in note(cli("replay", path, "--json").json, "replay_confirmed")


def test_it_exits_as_the_original_did(cli, tmp_path):
    path, _ = altered(tmp_path, "formula-form", lambda manifest: manifest["result"].update(converged=False))
    assert cli("replay", path).status == 4


def test_a_case_that_is_now_refused_still_opens(cli, tmp_path):
    path, archived = altered(
        tmp_path, "formula-form", lambda manifest: manifest["case"].update(limit_state="R - Q")
    )
    outcome = cli("replay", path, "--json")
    assert outcome.status == 0 and holds(archived, outcome.json)
    assert "unknown name 'Q'" in note(outcome.json, "replay_not_recomputed")


def test_this_releases_own_archive_must_still_match(cli, tmp_path):
    def change(manifest):
        manifest["result"]["beta"], manifest["versions"]["containrel"] = 9.0, containrel.__version__

    assert cli("replay", altered(tmp_path, "formula-form", change)[0]).status == 4


def test_a_garbled_result_is_refused(cli, tmp_path):
    path, _ = altered(tmp_path, "formula-form", lambda manifest: manifest["result"].update(beta="<b>"))
    outcome = cli("replay", path)
    assert outcome.status == 2 and "garbled" in outcome.err
