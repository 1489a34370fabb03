"""What mypy is told about Blender's side."""

import ast
import typing

import bpy
import pytest

from pictures import ROOT
from styleblit.blender.host import typed
from styleblit.core.settings import SPECS

KINDS = {"BOOLEAN": "bool", "INT": "int", "FLOAT": "float", "STRING": "str", "ENUM": "str"}


def declared(group):
    ours = [base for base in group.__mro__ if base.__module__ == typed.__name__]
    return {name: text for base in ours for name, text in vars(base)["__annotations__"].items() if name != "id_data"}


def differences(group, struct):
    """Yield the name of each property that a declared group and a registered one disagree on, nested ones included."""
    told = declared(group)
    real = {prop.identifier: prop for prop in struct.properties if prop.identifier not in ("rna_type", "name")}
    yield from told.keys() ^ real.keys()
    for name in told.keys() & real.keys():
        prop, text = real[name], told[name]
        inner = text.removeprefix("bpy.types.bpy_prop_collection_idprop[").removesuffix("]")
        if inner.endswith("Group"):
            yield from differences(getattr(typed, inner), prop.fixed_type)
        elif prop.type == "POINTER":
            yield from [name] * (text != f"{prop.fixed_type.identifier} | None")
        elif text == "Medium":
            yield from [name] * (
                set(prop.enum_items.keys()) != {choice[0].upper() for choice in SPECS["medium"].choices}
            )
        elif prop.type == "ENUM" and prop.enum_items:
            yield from [name] * (set(typing.get_args(eval(text, vars(typed)))) != set(prop.enum_items.keys()))
        else:
            plain = KINDS[prop.type]
            yield from [name] * (
                text != (f"bpy.types.bpy_prop_array[{plain}]" if getattr(prop, "is_array", 0) else plain)
            )


@pytest.mark.parametrize(
    ("owner", "group"),
    [("Scene", "SceneGroup"), ("Material", "PartGroup"), ("Object", "PartGroup"), ("Image", "ImageGroup")],
)
def test_the_declared_properties_are_the_registered_ones(scene, owner, group):
    struct = getattr(bpy.types, owner).bl_rna.properties["styleblit"].fixed_type
    assert len(struct.properties) > 5 and list(differences(getattr(typed, group), struct)) == []


@pytest.mark.parametrize("folder", ["blender", "ui", "operators"])
def test_few_parameters_escape_mypy(folder):
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / folder).rglob("*.py")]
    kinds = [node.annotation for tree in trees for node in ast.walk(tree) if isinstance(node, ast.arg)]
    kinds = [ast.unparse(kind) for kind in kinds if kind is not None]
    assert len(kinds) > 50 and kinds.count("Any") < 0.05 * len(kinds)
