"""The atlas and the kernels' constants, in the form that the shaders read. All textures hold floats."""

import numpy as np

from ...kernels import hashing
from ...kernels.layout import DETAIL_ONE, HIGHLIGHT_WEIGHT, Source
from ...kernels.seeds import repaint
from ...kernels.sphere import lookup, normals
from ..common.color import Array
from .layers import Sphere

#: The shaders know each of these modules' public numbers under this prefix and its own name.
_CONSTANTS = {"HASH": hashing, "REPAINT": repaint, "LOOKUP": lookup, "NORMAL": normals}
#: A row of `page_table`, as the members of the shaders' `Page`. All but `block` are those of `PAGE`.
_PAGE = {
    **dict.fromkeys(("x", "y", "radius", "rim", "scatter", "drift", "shading"), "float"),
    **dict.fromkeys(("block", "threshold", "tolerance", "levels", "blend"), "int"),
    "sharp": "bool",
}


def _defines() -> dict[str, str]:
    numbers = {
        f"{prefix}_{name}": f"{value:#x}u" if module is hashing else f"({value!r})"
        for prefix, module in _CONSTANTS.items()
        for name, value in vars(module).items()
        if name[0].isupper() and isinstance(value, int | float)
    }
    return numbers | {"HIGHLIGHT_WEIGHT": repr(float(HIGHLIGHT_WEIGHT))}


def preamble() -> str:
    """Return the GLSL that goes before every pass: the constants, `Page`, and `page_at` to read one."""
    reads = (
        f"  page.{name} = {kind}(texelFetch(pages, ivec2({at // 4}, number), 0)[{at % 4}]);\n"
        for at, (name, kind) in enumerate(_PAGE.items())
    )
    return (
        "".join(f"#define {name} {value}\n" for name, value in _defines().items())
        + f"struct Page {{ {' '.join(f'{kind} {name};' for name, kind in _PAGE.items())} }};\n"
        + f"Page page_at(int number)\n{{\n  Page page;\n{''.join(reads)}  return page;\n}}\n"
    )


def atlas_textures(atlas: Source) -> dict[str, Array]:
    """Return the paintings, by their samplers' names."""
    guides = np.dstack([atlas.guide & 0xFFFFFF, atlas.guide >> 24 & 255, atlas.label, atlas.label])
    return {"guides": guides, "base": atlas.base, "detail": atlas.detail[0] * np.float32(1 / DETAIL_ONE)}


def page_table(atlas: Source, spheres: list[Sphere]) -> Array:
    """Return one row of texels for each page."""
    blocks = [sphere.block for sphere in spheres]
    table = np.column_stack([blocks if name == "block" else atlas.pages[name] for name in _PAGE])
    return np.pad(table, ((0, 0), (0, -len(_PAGE) % 4))).reshape(len(spheres), -1, 4)
