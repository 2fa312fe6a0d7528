"""The outcome of `verify` as JUnit XML: a suite for each case, and a test for each check."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from containrel.report.text.verify import sentence
from containrel.results.verify import Trial, VerifyResult
from containrel.writing import replacing

_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_junit(result: VerifyResult, path: Path) -> None:
    root = Element("testsuites", _totals(result.trials), name="containrel verify")
    for case, group in groupby(result.trials, lambda trial: trial.case):
        trials = list(group)
        suite = SubElement(root, "testsuite", _totals(trials), name=case)
        properties = SubElement(suite, "properties")
        for solver in sorted({trial.solver for trial in trials} - {""}):
            SubElement(properties, "property", name="solver", value=solver)
        for trial in trials:
            _add_tests(suite, trial)
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    with replacing(path) as draft:
        draft.write_text(f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n', encoding="utf-8")


def _add_tests(suite: Element, trial: Trial) -> None:
    if trial.error:
        name, time = trial.run or "read the case", f"{trial.seconds:.3f}"
        test = SubElement(suite, "testcase", classname=trial.case, name=name, time=time)
        SubElement(test, "error", message=trial.error.partition("\n")[0]).text = trial.error
    for each in trial.comparisons:
        name, time = f"{trial.run}: {each.key}", f"{trial.seconds / len(trial.comparisons):.3f}"
        test = SubElement(suite, "testcase", classname=trial.case, name=name, time=time)
        if not each.passed:
            SubElement(test, "failure", message=sentence(each)).text = sentence(each)
        SubElement(test, "system-out").text = "\n".join([sentence(each), trial.source]).strip()


def _totals(trials: Sequence[Trial]) -> dict[str, str]:
    errors = sum(bool(trial.error) for trial in trials)
    return {
        "tests": str(errors + sum(len(trial.comparisons) for trial in trials)),
        "failures": str(sum(not each.passed for trial in trials for each in trial.comparisons)),
        "errors": str(errors),
        "time": f"{sum(trial.seconds for trial in trials):.3f}",
    }
