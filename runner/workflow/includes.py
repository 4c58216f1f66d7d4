"""Expand includes: each `include` of a `Draft` gets the draft of the workflow that it names."""

from dataclasses import replace

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, placed
from ...schemas.basics.quantities import Text, local_path
from .opening import WorkflowFile, open_recipe, open_workflow
from .substitution import Draft, substitute

MAX_INCLUDE_DEPTH, MAX_STEPS = 16, 2000


def expand(draft: Draft, outer: tuple[WorkflowFile, ...] = (), steps_before: int = 0) -> Draft:
    """`outer` are the files that include this one, and `steps_before` counts the steps met so far."""
    files, count = (*outer, draft.file), steps_before + len(draft.entries)
    if count > MAX_STEPS:
        message = f"with what it includes, the workflow has more than {MAX_STEPS:,} steps"
        raise WorkflowError(Diagnostic("too-deep", message, "split it, or run it on many files with `batch`."))
    entries, errors = [], list(draft.errors)
    for entry in draft.entries:
        name, params = entry.keys.get("workflow"), entry.keys.get("params", {})
        # Validation reports an include whose keys are wrong.
        if entry.keys.get("type") == "include" and isinstance(name, Text) and isinstance(params, dict):
            try:
                inner = expand(substitute(_open(name, files), params, f"{entry.site.number}."), files, count)
                entry, count = replace(entry, included=inner), count + _size(inner)
            except WorkflowError as error:
                if any(d.code == "too-deep" for d in error.diagnostics):  # every other include would only say it again
                    raise WorkflowError(*placed(error.diagnostics, entry.site.locate("workflow"))) from None
                errors += placed(error.diagnostics, entry.site.locate("workflow"))
        entries.append(entry)
    return replace(draft, entries=tuple(entries), errors=tuple(errors))


def _size(draft: Draft) -> int:
    return sum(1 + (_size(entry.included) if entry.included else 0) for entry in draft.entries)


def _open(name: Text, files: tuple[WorkflowFile, ...]) -> WorkflowFile:
    # A shipped recipe never picks up a file that happens to lie in the working directory.
    is_file = not files[-1].recipe and name.as_path().is_file()
    file = open_workflow(str(local_path(name))) if is_file else open_recipe(name, "is neither a file nor a recipe")
    if any((other.sha256, other.folder.resolve()) == (file.sha256, file.folder.resolve()) for other in files):
        chain = " → ".join(other.document.name for other in (*files, file))
        raise WorkflowError(
            Diagnostic("include-cycle", f"a workflow includes itself: {chain}", "remove one `include`.")
        )
    if len(files) > MAX_INCLUDE_DEPTH:
        message = f"includes go more than {MAX_INCLUDE_DEPTH} deep"
        raise WorkflowError(Diagnostic("too-deep", message, "flatten the workflow."))
    return file
