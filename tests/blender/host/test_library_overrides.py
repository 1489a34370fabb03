"""Settings on linked data that has a library override."""

import bpy
import pytest

from pictures import solid
from scenes import add_ball, add_material, painted, use_painting


@pytest.mark.parametrize("kind", ["objects", "materials"])
def test_they_can_be_edited_are_kept_and_go_before_the_librarys(floor, kind, tmp_path):
    add_material(ball := add_ball())
    use_painting((ball if kind == "objects" else ball.active_material).styleblit, solid((0, 0, 1)))
    bpy.data.libraries.write(str(tmp_path / "asset.blend"), {ball})
    bpy.data.batch_remove([ball, ball.data, ball.active_material])
    with bpy.data.libraries.load(str(tmp_path / "asset.blend"), link=True) as (offered, taken):
        taken.objects = offered.objects
    floor.collection.objects.link(linked := taken.objects[0])
    for block in (linked, linked.data, linked.active_material):
        block.override_create(remap_local_usages=True)
    use_painting(floor.styleblit, solid((1, 0, 0)), "Red")
    name = {"objects": "Sphere", "materials": "Paint"}[kind]
    own = getattr(bpy.data, kind)[name, None].styleblit
    # A group and a list cannot be assigned to in any file.
    assert [key for key in own.bl_rna.properties.keys()[2:] if own.is_property_readonly(key)] == ["line", "lines"]
    assert [key for key in own.line.bl_rna.properties.keys()[2:] if own.line.is_property_readonly(key)] == []
    assert painted()[30, 40, :3].argmax() == 2
    own.source = "SCENE"
    assert painted()[30, 40, :3].argmax() == 0
    own.preset, own.stroke_scale = "charcoal", 2
    use_painting(own, solid((0, 1, 0)), "Green")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    own = getattr(bpy.data, kind)[name, None].styleblit
    assert (own.source, own.preset, own.stroke_scale, own.image.name) == ("IMAGE", "charcoal", 2, "Green")
    assert painted()[30, 40, :3].argmax() == 1
