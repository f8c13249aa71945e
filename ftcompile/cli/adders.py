"""`ftcompile adders`."""

from collections.abc import Mapping

from ftcompile.cli import common
from ftcompile.support.text import wrap

_INDENT = " " * 23


def run(as_json: common.JsonFlag = False) -> None:
    """List the adders, the arithmetic built on them, and their options."""
    from ftcompile.adders.catalog import ADDERS, PARTS, Entry
    from ftcompile.adders.options import OPTIONS
    from ftcompile.adders.spec import format_value
    from ftcompile.arithmetic import catalog as arithmetic

    groups: dict[str, Mapping[str, Entry | arithmetic.Operation]] = {
        "adders": ADDERS,
        "parts": PARTS,
        "arithmetic": arithmetic.OPERATIONS,
    }
    options = OPTIONS | {key: o for key, o in arithmetic.OPTIONS.items() if key not in OPTIONS}
    if as_json:
        listing: dict[str, object] = {
            title: {
                name: {"summary": entry.summary, "options": entry.all_defaults()}
                for name, entry in entries.items()
            }
            for title, entries in groups.items()
        }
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
            defaults = " ".join(
                key if value is None else f"{key}={format_value(value)}"
                for key, value in entry.all_defaults().items()
            )
            print(wrap(entry.summary, f"  {name:<21}", _INDENT))
            print(wrap(defaults, _INDENT + "  ", _INDENT + "  "))
    print("\nOptions")
    for key, option in options.items():
        print(
            wrap(f"{option.meaning}: {option.values.replace('|', ', ')}", f"  {key:<21}", _INDENT)
        )
