"""Which files will a study read? Known before it starts, so that no output can take the place of one."""

from pathlib import Path

from containrel.case import Case, Settings, load_case
from containrel.case.risk_file import example_or_path, load_risk_file
from containrel.case.state_table import is_table
from containrel.model import problem_of
from containrel.runs.context import Context
from containrel.runs.runner import Runner


def case_files(case: Case) -> list[Path]:
    with Runner(Context()) as runner:
        return list(problem_of(case, runner).files)


def risk_files(path: Path | str, settings: Settings) -> list[Path]:
    file = load_risk_file(example_or_path(path), settings)
    files = [file.document.path]
    for source in (design.vulnerability for design in file.designs):
        files += [source] if is_table(source) else case_files(load_case(source))
    return files
