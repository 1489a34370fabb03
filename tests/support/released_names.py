"""The public surface as plain data, and what may change in it. Run as a script, it records `released/names.json`.

Record it at each release, and never to make a test pass: a failure means that someone's script would break.

Each section maps names to their traits. A name such as `stylize frame` belongs to the one before its last space.
Labels, descriptions, abbreviations of flags and the modules that things live in are left out, as they may change.
"""

import argparse
import dataclasses
import functools
import inspect
import json
import runpy
from pathlib import Path
from unittest import mock

import bpy

import styleblit
from scenes import addon
from styleblit.presets import recipes

NAMES = Path(__file__).resolve().parent.parent / "released" / "names.json"
#: The methods and properties that the user docs show. All others may change.
DOCUMENTED_MEMBERS = {
    "Decoder": ("load",),
    "Guides": ("keep", "load"),
    "NeuralStyle": ("load",),
    "Portrait": ("load",),
    "Settings": ("replace",),
    "Style": ("load", "paper"),
    "Unwrap": ("load",),
    "Video": ("frames",),
}
#: Parameters that only the package itself passes.
UNDOCUMENTED = {"Guides drifting"}


def plain(value):
    """Return a value as JSON holds it, without the noise of float32."""
    if isinstance(value, float):
        return float(f"{value:.6g}")
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | str) else repr(value)


def signature_of(name, function, *, skip=0):
    yield name, {}
    for position, parameter in enumerate(list(inspect.signature(function).parameters.values())[skip:]):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} **", {}
        elif parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{name} *", {"position": position}
        else:
            traits = {"required": parameter.default is parameter.empty}
            traits["by_name"] = parameter.kind is not parameter.POSITIONAL_ONLY
            if parameter.kind is not parameter.KEYWORD_ONLY:
                traits["position"] = position
            if not traits["required"]:
                traits["default"] = parameter.default
            yield f"{name} {parameter.name}", traits


def _members(name, cls):
    for member in dir(cls):
        if member in DOCUMENTED_MEMBERS.get(name, ()):
            found = inspect.getattr_static(cls, member)
            if isinstance(found, property | functools.cached_property):
                yield f"{name}.{member}", {}
            elif inspect.isroutine(found):
                yield from signature_of(f"{name}.{member}", getattr(cls, member), skip=int(inspect.isfunction(found)))


def library():
    for name in styleblit.__all__:
        obj = getattr(styleblit, name)
        if not inspect.isclass(obj):
            yield from signature_of(name, obj)
        elif issubclass(obj, Exception):
            yield name, {"caught_as": [base.__name__ for base in obj.__mro__[:-1]]}
        else:
            if name != "Decoder":  # which only `load` makes
                yield from (entry for entry in signature_of(name, obj.__init__, skip=1) if entry[0] not in UNDOCUMENTED)
            yield from _members(name, obj)


def settings():
    for name in styleblit.__all__:
        if name.endswith("Settings"):
            for field in dataclasses.fields(getattr(styleblit, name)):
                if spec := field.metadata.get("spec"):
                    traits = {"type": spec.kind, "default": field.default, "per_style": spec.per_style}
                    if spec.kind == "choice":
                        traits["choices"] = [choice[0] for choice in spec.choices]
                    elif spec.kind != "bool":
                        traits["range"] = [spec.low, spec.high]
                    yield f"{name}.{field.name}", traits


def presets():
    for name in recipes():
        style = styleblit.Style.load(name)
        yield name, {"paper": style.paper, **dataclasses.asdict(style.settings)}


def flags_of(name, parser):
    yield name, {}
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                yield from flags_of(f"{name} {command}", own)
            continue
        counts = {None: [1, 1], "?": [0, 1], "*": [0, None], "+": [1, None]}
        traits = {"required": action.required, "nargs": counts.get(action.nargs, [action.nargs] * 2)}
        if action.nargs != 0:
            traits["choices"] = action.choices and list(action.choices)
        if action.type in (int, float):
            traits["type"] = action.type.__name__
        if not action.required:
            traits["default"] = action.default
        if isinstance(action, argparse._AppendAction):
            traits["repeats"] = True
        for flag in action.option_strings or [f"<{positionals.index(action) + 1}>"]:
            yield f"{name} {flag}", traits


def commands():
    """Start the command, and stop it as it is about to parse."""
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit) as parse:
        try:
            runpy.run_module("styleblit", run_name="__main__")
        except SystemExit:
            yield from flags_of("styleblit", parse.call_args.args[0])


def _enum(prop, cls):
    if prop.enum_items:
        return {"default": prop.default, "numbers": {item.identifier: item.value for item in prop.enum_items}}
    if prop.identifier == "matcap":  # which are Blender's own, and differ between its versions
        return {}
    # Blender does not tell of the items that a function lists.
    annotations = (inspect.get_annotations(base) for base in cls.__mro__)
    keywords = next(own[prop.identifier] for own in annotations if prop.identifier in own).keywords
    numbers = {item[0]: item[-1] for item in keywords["items"](None, bpy.context)}
    default = next((name for name, number in numbers.items() if number == keywords.get("default")), None)
    return {"default": default, "numbers": numbers}


def _properties(prefix, struct, cls):
    for prop in struct.properties:
        if prop.identifier == "rna_type":
            continue
        name, traits = prefix + prop.identifier, {"type": prop.type}
        if prop.type in ("POINTER", "COLLECTION"):
            if group := bpy.types.PropertyGroup.bl_rna_get_subclass_py(prop.fixed_type.identifier):
                yield from _properties(f"{name}.", prop.fixed_type, group)
            else:
                traits["of"] = prop.fixed_type.identifier
        elif prop.type == "ENUM":
            traits |= _enum(prop, cls)
        else:
            traits["default"] = prop.default_array[:] if getattr(prop, "is_array", False) else prop.default
        if prop.type in ("INT", "FLOAT"):
            traits["range"] = [prop.hard_min, prop.hard_max]
        if prop.type in ("BOOLEAN", "INT", "FLOAT", "ENUM") and issubclass(cls, bpy.types.PropertyGroup):
            traits["animatable"] = prop.is_animatable
        yield name, traits


def operators():
    with addon():
        for name in dir(bpy.ops.styleblit):
            struct = getattr(bpy.ops.styleblit, name).get_rna_type()
            yield name, {}
            yield from _properties(f"{name} ", struct, bpy.types.Operator.bl_rna_get_subclass_py(struct.identifier))


def properties():
    with addon():
        for owner in ("Scene", "Material", "Object", "Image"):
            struct = getattr(bpy.types, owner).bl_rna.properties["styleblit"].fixed_type
            group = bpy.types.PropertyGroup.bl_rna_get_subclass_py(struct.identifier)
            yield from _properties(f"{owner.lower()}.styleblit.", struct, group)


SECTIONS = {section.__name__: section for section in (library, settings, presets, commands, operators, properties)}


def surface(entries):
    return plain(dict(entries))


def _spans(old, new):
    return new[0] <= old[0] and (new[1] is None or (old[1] is not None and new[1] >= old[1]))


def _stays_true(old, new):
    return new or not old


#: Whether a trait's new value still serves whoever used the old. Any other trait must stay as it is.
_SERVES = {
    "required": lambda old, new: old or not new,
    "by_name": _stays_true,
    "per_style": _stays_true,
    "animatable": _stays_true,
    "range": _spans,
    "nargs": _spans,
    "choices": lambda old, new: new is None or (old is not None and set(old) <= set(new)),
    "caught_as": lambda old, new: set(old) <= set(new),
    "numbers": lambda old, new: old.items() <= new.items(),
}


def breaks(released, today):
    """Yield a line for each way in which today's section fails a user of the released one."""
    for name, traits in released.items():
        if name not in today:
            yield f"`{name}` is gone"
            continue
        for trait, old in traits.items():
            if trait not in today[name]:
                yield f"`{name}`: {trait} was {old!r}, and now it has none"
            elif (new := today[name][trait]) != old and not (trait in _SERVES and _SERVES[trait](old, new)):
                yield f"`{name}`: {trait} was {old!r}, and is now {new!r}"
    for name, traits in today.items():
        if name not in released and traits.get("required") and name.rpartition(" ")[0] in released:
            yield f"`{name}` is new, and so must be optional"


def _write(path):
    """One name to a line."""
    blocks = []
    for title, section in SECTIONS.items():
        lines = [f"    {json.dumps(name)}: {json.dumps(traits)}" for name, traits in surface(section()).items()]
        blocks.append(f'  "{title}": {{\n' + ",\n".join(lines) + "\n  }")
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    _write(NAMES)
