"""`ftcompile adders`."""

from collections.abc import Mapping
from typing import Any

from ftcompile.cli import common
from ftcompile.support.text import wrap

_SHOR = "one shot of factoring a number of n bits, as a program"
_NAME_COLUMNS = 21
_INDENT = " " * (2 + _NAME_COLUMNS)


def run(as_json: common.JsonFlag = False) -> None:
    """List the adders, the arithmetic built on them, and their options."""
    from ftcompile.adders.catalog import ADDERS, PARTS, Entry
    from ftcompile.adders.options import OPTIONS
    from ftcompile.algorithms import spec as shor
    from ftcompile.arithmetic import catalog as arithmetic

    groups: dict[str, Mapping[str, Entry | arithmetic.OperationEntry]] = {
        "adders": ADDERS,
        "parts": PARTS,
        "arithmetic": arithmetic.OPERATIONS,
    }
    further = {key: option for key, option in arithmetic.OPTIONS.items() if key not in OPTIONS}
    options = OPTIONS | further
    options |= {key: option for key, option in shor.OPTIONS.items() if key not in options}
    if as_json:
        listing: dict[str, object] = {
            title: {
                name: {"summary": entry.summary, "options": entry.all_defaults()}
                for name, entry in entries.items()
            }
            for title, entries in groups.items()
        }
        listing["algorithms"] = {"shor": {"summary": _SHOR, "options": shor.all_defaults()}}
        listing["options"] = {
            key: {"meaning": option.meaning, "values": option.values}
            for key, option in options.items()
        }
        common.print_json(listing)
        return

    print(wrap("A spec is NAME:n=BITS[,OPTION=VALUE...]. Each name is listed with its defaults."))
    for title, entries in groups.items():
        print(f"\n{title.capitalize()}")
        for name, entry in entries.items():
            _print_entry(name, entry.summary)
            print(wrap(_defaults(entry.all_defaults()), _INDENT + "  ", _INDENT + "  "))
    print("\nAlgorithms")
    _print_entry("shor", _SHOR)
    print(wrap(_defaults(shor.all_defaults()), _INDENT + "  ", _INDENT + "  "))
    print("\nOptions")
    for key, option in options.items():
        values = option.values.replace("|", ", ")
        _print_entry(key, f"{option.meaning}: {values}")


def _print_entry(name: str, text: str) -> None:
    print(wrap(text, f"  {name:<{_NAME_COLUMNS}}", _INDENT))


def _defaults(defaults: Mapping[str, Any]) -> str:
    """Each option as a spec would set it. One with no default is only named."""
    from ftcompile.adders.spec import format_value

    words = []
    for key, value in defaults.items():
        words.append(key if value is None else f"{key}={format_value(value)}")
    return " ".join(words)
