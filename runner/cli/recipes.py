from typing import Annotated

import typer

from .terminal import show_as_is, translated


def recipes(name: Annotated[str | None, typer.Argument(help="Print this recipe's file.")] = None) -> None:
    """List the shipped recipes with their parameters, or print one."""
    from ...workflows import recipe_names
    from ..workflow.opening import open_recipe

    if name is not None:
        show_as_is("\n".join(open_recipe(name).document.lines).rstrip())
        return
    for recipe in recipe_names():
        model = open_recipe(recipe).model
        needed = [key for key, parameter in model.params.items() if parameter.required]
        optional = [f"[{key}]" for key in model.params if key not in needed]
        parameters = " ".join(needed + optional) or translated("none")
        show_as_is(f"{recipe}\n    {translated(model.name or '')}\n    {translated('parameters')}: {parameters}")
