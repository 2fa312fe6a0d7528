"""The block `model`."""

from typing import Literal, cast

from containrel.case import schema
from containrel.case.case import ModelSpec
from containrel.case.scope import Scope


def read_model(scope: Scope, file: schema.CaseFile) -> ModelSpec | None:
    block = file.model
    if block is None:
        if file.responses:
            raise scope.error("responses", "there is no model to compute them; add `model`, or remove them")
        return None
    if not file.responses:
        raise scope.error("model", "nothing is read from its runs; add `responses`, or remove `model`")
    _check_deck(scope, block)
    timeout = scope.maybe("model.timeout", block.timeout)
    if timeout is not None and timeout <= 0:
        raise scope.error("model.timeout", f"it is {timeout:g}; give a positive number of seconds")
    for name, formula in block.parameters.items():
        rule = "a parameter can use only what is known before the run"
        scope.check(f"model.parameters.{name}", formula, scope.inputs, rule)
    return ModelSpec(
        solver=block.solver,
        templates=block.template,
        files=block.files,
        export=block.export,
        command=block.command,
        structure=block.structure and block.structure.lower(),
        parameters=dict(block.parameters),
        timeout=timeout,
        on_divergence=cast(Literal["stop", "failure"], block.on_divergence),
        surrogate=block.surrogate,
        accept_warnings=block.accept_warnings,
    )


def _check_deck(scope: Scope, block: schema.Model) -> None:
    own_deck = [key for key in ("template", "files", "export") if getattr(block, key)]
    if block.structure and own_deck:
        message = "a built-in structure writes its own deck; keep either it or `structure`"
        raise scope.error(f"model.{own_deck[0]}", message)
    if block.structure and block.solver == "command":
        raise scope.error("model.solver", "a built-in structure needs calculix or code_aster; name one")
    if block.parameters and not block.structure:
        message = "only a built-in structure has parameters; give a template's values under constants"
        raise scope.error(f"model.parameters.{next(iter(block.parameters))}", message)
    if block.export and block.solver != "code_aster":
        raise scope.error("model.export", "only code_aster reads an export; change solver, or give template")
    if block.accept_warnings and (block.solver != "calculix" or block.structure):
        raise scope.error("model.accept_warnings", "only a CalculiX deck of your own has these; remove it")
    if block.solver == "command" and not block.command:
        raise scope.error("model.command", "missing; add the program to run, as in [python3, solve.py]")
    if not block.structure and not own_deck:
        raise scope.error("model.template", "missing; add the deck to render, or a built-in `structure`")
