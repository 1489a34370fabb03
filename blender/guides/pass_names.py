"""Cycles' passes by the names that Blender shows. After `use_pass_`, each value is the view layer's switch."""

#: These need one sample and no light.
DATA_PASSES = {
    "Depth": "z",
    "Position": "position",
    "Normal": "normal",
    "Vector": "vector",
    "UV": "uv",
    "Object Index": "object_index",
    "Material Index": "material_index",
    "Diffuse Color": "diffuse_color",
    "Glossy Color": "glossy_color",
    "Transmission Color": "transmission_color",
    "Emission": "emit",
}
#: These need the lamps or the world.
LIT_PASSES = {
    "Combined": "combined",
    "Diffuse Direct": "diffuse_direct",
    "Diffuse Indirect": "diffuse_indirect",
    "Glossy Direct": "glossy_direct",
    "Glossy Indirect": "glossy_indirect",
    "Transmission Direct": "transmission_direct",
    "Transmission Indirect": "transmission_indirect",
    "Ambient Occlusion": "ambient_occlusion",
    "Mist": "mist",
}
