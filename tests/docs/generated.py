"""Writes the parts of the manual that follow from the code: python -m tests.docs.generated

Such a part stands between `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import re
from datetime import datetime
from typing import Literal, get_args, get_origin

from typer.main import get_command

from chpd import cli
from chpd.case import KINDS, Case, Horizon, specs
from chpd.case.case import Water
from chpd.case.declaration import Element
from chpd.case.units import Dispatchable
from chpd.results.options import Options
from tests.docs.pages import PAGES

LAYERS = {
    "power": "The feeder",
    "heat": "The heating network",
    "link": "Links between the two",
    "none": "Not drawn",
}
DISPATCH_FIELDS = set(specs(Dispatchable)) - set(specs(Element))


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def fields(record, keep=lambda name: True):
    rows = []
    for name, spec in specs(record).items():
        if keep(name):
            unit = spec.unit.replace("¤", "currency")
            marked = f"`{name}`" + (" ~" if spec.series else "")
            meaning = f"{spec.label}. {spec.help}".strip()
            rows.append([marked, meaning, unit, allowed(record, name, spec), default(record, name, spec)])
    return table(["Field", "Meaning", "Unit", "Allowed", "If left out"], rows)


def allowed(record, name, spec):
    declared = record.model_fields[name]
    if spec.refers_to:
        return f"an id in `{spec.refers_to}`"
    if get_origin(declared.annotation) is Literal:
        return ", ".join(f"`{option}`" for option in get_args(declared.annotation))
    signs = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
    limits = [(sign, getattr(note, key, None)) for note in declared.metadata for key, sign in signs.items()]
    limits += [
        (">", 0 if spec.positive else None),
        ("≥", None if spec.positive else spec.low),
        ("≤", spec.high),
    ]
    words = [f"{sign} {limit:,.10g}" for sign, limit in limits if limit is not None]
    return ", ".join(words + ([f"≤ `{spec.at_most}`"] if spec.at_most else []))


def default(record, name, spec):
    declared = record.model_fields[name]
    value = declared.default
    if spec.required or declared.is_required():
        return "**required**"
    if value in (None, (), ""):
        return spec.blank or "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat(timespec="minutes")
    return f"`{value}`" if isinstance(value, str) else f"{value:g}"


def elements():
    parts = []
    for layer, title in LAYERS.items():
        parts.append(f"## {title}")
        for kind, declared in KINDS.items():
            if declared.layer == layer:
                dispatched = issubclass(declared, Dispatchable)
                shared = {*specs(Element), *(DISPATCH_FIELDS if dispatched else ())}
                more = (
                    " It also has the [fields of dispatched units](#dispatched-units)." if dispatched else ""
                )
                parts += [
                    f"### {declared.label}",
                    f"List `{kind}`. {' '.join(declared.__doc__.split())}{more}",
                    fields(declared, lambda name, shared=shared: name not in shared),
                ]
    return "\n\n".join(parts)


def index():
    def members(layer):
        labels = (declared.label for declared in KINDS.values() if declared.layer == layer)
        return ", ".join(f"[{label}](#{label.lower().replace(' ', '-')})" for label in labels)

    return table(["Group", "Elements"], [[title, members(layer)] for layer, title in LAYERS.items()])


def command(name):
    declared = get_command(cli.app).commands[name]
    arguments = [each for each in declared.params if each.param_type_name == "argument"]
    rows = []
    for each in declared.params:
        if each in arguments:
            shown = each.metavar or each.name.upper()
        else:
            shown = each.opts[0] + ("" if each.is_flag else f" {each.metavar or each.name.upper()}")
        note = " Required." if each.required and each not in arguments else ""
        if each.default not in (None, False, (), []) and "Default:" not in (each.help or ""):
            note += f" Default: {each.default}."
        rows.append([f"`{shown}`", f"{each.help or ''}{note}".strip()])
    return f"{' '.join(declared.help.split())}\n\n{table(['Argument', 'Meaning'], rows)}"


PARTS = {
    "index": index,
    "common fields": lambda: fields(Element),
    "dispatch fields": lambda: fields(Dispatchable, DISPATCH_FIELDS.__contains__),
    "elements": elements,
    "case": lambda: fields(Case),
    "horizon": lambda: fields(Horizon),
    "water": lambda: fields(Water),
    "options": lambda: fields(Options),
}


def renewed(text):
    def part(found):
        name = found[1]
        body = command(name.removeprefix("chpd ")) if name.startswith("chpd ") else PARTS[name]()
        return f"<!-- generated: {name} -->\n\n{body}\n\n<!-- end -->"

    return re.sub(r"^<!-- generated: (.*?) -->$.*?^<!-- end -->", part, text, flags=re.DOTALL | re.MULTILINE)


if __name__ == "__main__":
    for page in PAGES:
        if (text := renewed(before := page.read_text(encoding="utf-8"))) != before:
            page.write_text(text, encoding="utf-8", newline="\n")
            print(f"Renewed {page.name}")
