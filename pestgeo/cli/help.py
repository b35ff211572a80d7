"""A command's `--help`, in a user's words. Typer's own shows Python's types, such as ``<list[float]>``."""

from collections import defaultdict
from typing import Any

from typer.core import TyperArgument, TyperCommand


class PlainCommand(TyperCommand):
    """Shows each option with its `metavar` alone, under the heading of its `rich_help_panel`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if isinstance(each, TyperArgument)]
        return ["[OPTIONS]", *(_name(each) if each.required else f"[{_name(each)}]" for each in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
        parameters: list[Any] = self.get_params(ctx)
        for each in parameters:
            panel = getattr(each, "rich_help_panel", None) or "Options"
            heading = "Arguments" if isinstance(each, TyperArgument) else panel
            rows[heading].append((_name(each), f"{each.help} {_if_omitted(each)}".strip()))
        for heading, entries in rows.items():
            if entries:
                with formatter.section(heading):
                    formatter.write_dl(entries, col_max=36)


def _name(parameter: Any) -> str:
    if isinstance(parameter, TyperArgument):
        return parameter.metavar or str(parameter.name).upper()
    return f"{', '.join(parameter.opts)} {parameter.metavar or ''}".strip()


def _if_omitted(parameter: Any) -> str:
    if parameter.required:
        return "Required."
    if isinstance(parameter.show_default, str):
        return f"Default: {parameter.show_default}."
    shown = parameter.show_default and parameter.default not in (None, "") and not parameter.is_flag
    return f"Default: {parameter.default}." if shown else ""
