"""Our commands differ from Typer's in two ways: --help has sections, and an option may not be given twice."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from pgfairloc.cli.sections import write_commands, write_parameters


def _refuse_repeats(command: Any, context: Any, arguments: list[str]) -> None:
    """The parser alone would silently keep the last value."""
    single = [
        each for each in command.params if each.param_type_name == "option" and not (each.multiple or each.is_flag)
    ]
    for each in single:
        each.multiple = True
    try:
        values, _, _ = command.make_parser(context).parse_args(list(arguments))
    finally:
        for each in single:
            each.multiple = False
    for each in single:
        if isinstance(given := values.get(each.name), list) and len(set(given)) > 1:
            context.fail(f"{each.opts[0]} is given more than once, with different values. It takes only one.")


class StrictCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write_parameters(self, ctx, formatter)


class StrictGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write_parameters(self, ctx, formatter)
        write_commands(self, ctx, formatter)


def make_strict(app: typer.Typer) -> None:
    """For every command of `app`, at any depth."""
    for command in app.registered_commands:
        command.cls = StrictCommand
    for group in app.registered_groups:
        if group.typer_instance is not None:
            make_strict(group.typer_instance)
