"""`--help`, laid out so that no line is cut short and no flag is broken at a hyphen."""

from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand, TyperGroup

from ftcompile.support.text import wrap

_MARGIN = "  "
_MAX_TERM_COLUMNS = 26
"""A longer flag gets a line to itself, so that it does not squeeze every meaning."""

_Entries = list[tuple[str, str]]
"""Flags, arguments or commands, each with its meaning."""


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_page(self, ctx, []))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        summaries = [(name, _paragraphs(each)[0]) for name, each in self.commands.items()]
        formatter.write(_page(self, ctx, summaries))


def _page(command: Any, context: Any, commands: _Entries) -> str:
    sections: dict[str, _Entries] = {"Arguments": [], "Options": [], "Commands": commands}
    for parameter in command.get_params(context):
        entry = parameter.get_help_record(context)
        if entry:
            sections[f"{parameter.param_type_name.title()}s"].append(entry)
    usage = " ".join(["Usage:", context.command_path, *command.collect_usage_pieces(context)])
    blocks = [usage, *(wrap(text, _MARGIN, _MARGIN) for text in _paragraphs(command))]
    for title, entries in sections.items():
        if entries:
            blocks.append("\n".join([f"{title}:", *_lines(entries)]))
    return "\n\n".join(blocks)


def _paragraphs(command: Any) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in command.help.split("\n\n")]


def _lines(entries: _Entries) -> Iterator[str]:
    width = min(max(len(term) for term, _ in entries), _MAX_TERM_COLUMNS)
    indent = _MARGIN + " " * width + _MARGIN
    for term, meaning in entries:
        if not meaning:
            yield _MARGIN + term
        elif len(term) > width:
            yield _MARGIN + term
            yield wrap(meaning, indent, indent)
        else:
            yield wrap(meaning, (_MARGIN + term).ljust(len(indent)), indent)
