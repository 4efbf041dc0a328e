"""--help in sections, as plain text. An option or a command names its section in `rich_help_panel`."""

from typing import Any

QUESTION, SITES, EFFORT = "The question", "Sites", "How long to work"
PAPER, FILES, DATABASE = "The paper's methods", "Reading files", "Database and routing"
DEMAND, TRAVEL, OUTPUT = "People and area", "Travel", "Output"
_COLUMNS = "Naming columns"  # it takes each option that ends in -column
_OPTIONS = (QUESTION, TRAVEL, DEMAND, SITES, "Options", EFFORT, PAPER, FILES, _COLUMNS, DATABASE, OUTPUT)

BEGIN, PLAN, READ, MANAGE = "Getting started", "Making plans", "Reading plans", "Housekeeping"
_COMMANDS = (BEGIN, PLAN, READ, MANAGE, "Commands")


def write_parameters(command: Any, context: Any, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Arguments", *_OPTIONS)}
    for each in command.get_params(context):
        if (line := each.get_help_record(context)) is not None:
            usual = "Arguments" if each.param_type_name == "argument" else OUTPUT if each.name == "help" else "Options"
            section = _COLUMNS if each.name.endswith("_column") else _section(each)
            sections[section or usual].append(line)
    if not any(sections[name] for name in _OPTIONS if name not in ("Options", DATABASE, OUTPUT)):  # too few to sort
        sections["Options"] += sections.pop(DATABASE) + sections.pop(OUTPUT)
    _write(formatter, sections)


def write_commands(group: Any, context: Any, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {name: [] for name in _COMMANDS}
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        sections[_section(command) or "Commands"].append((name, command.help.partition("\n")[0]))
    _write(formatter, sections)


def _section(entry: Any) -> str | None:
    name = getattr(entry, "rich_help_panel", None)
    return name if isinstance(name, str) else None


def _write(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    for name, lines in sections.items():
        if lines:
            with formatter.section(name):
                formatter.write_dl(lines)
