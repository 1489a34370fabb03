"""F12 and Ctrl+F12 with Stylize on Render."""

import numpy as np
import pytest
from PIL import Image

from window.remote import LONG

RENDERING = "bpy.app.is_job_running('RENDER')"


@pytest.fixture
def switched_on(window, tmp_path):
    window.do(f"""
        scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
        scene.render.filepath, own.on_render = {str(tmp_path / "film" / "#")!r}, True
    """)
    return window


def render(window, **options):
    window.do(f"with screen.within('VIEW_3D'): bpy.ops.render.render('INVOKE_DEFAULT', **{options!r})")


def saved(window, name, path):
    window.do(f"bpy.data.images[{name!r}].save_render({str(path)!r}, scene=scene)")
    return np.asarray(Image.open(path))[..., :3].astype(int)


def test_f12_paints_beside_a_free_window_and_leaves_nothing_to_save(switched_on, tmp_path):
    window = switched_on
    window.point_at("VIEW_3D")
    window.press("F12")
    window.wait(lambda: "Esc to cancel" in window.panels().get("result", ()), "the progress beside the render")
    assert not window.get("bpy.context.window_manager.is_interface_locked or scene.render.use_lock_interface")
    assert window.get("bpy.data.scenes.keys()") == ["Scene"] and "sidebar" in window.panels()
    window.until(f"not {RENDERING}", LONG)
    rendered = saved(window, "Render Result", tmp_path / "render.png")
    window.until("not any(image.is_dirty for image in bpy.data.images)")
    assert window.get("scene.view_layers[0].use")

    window.do("own.seed = 1; scene.update_tag()")
    window.until("screen.shown_images() == ['StyleBlit']", LONG)
    window.do("own.seed = 0; scene.update_tag()")
    window.wait(lambda: np.abs(saved(window, "StyleBlit", tmp_path / "frame.png") - rendered).max() <= 1, "equal paint")
    assert rendered.std() > 10


def test_f12_has_the_compositors_look_and_a_restyle_follows_its_nodes(switched_on, tmp_path):
    window = switched_on
    window.do("""
        own.on_render, scene.use_nodes, scene.render.use_compositing = False, True, True
        scene.view_layers[0].use_pass_mist = True
        tree = scene.node_tree
        haze = tree.nodes.new("CompositorNodeMixRGB")
        haze.name, haze.inputs[2].default_value = "Haze", (0.1, 0.1, 0.9, 1)
        tree.links.new(tree.nodes["Render Layers"].outputs["Mist"], haze.inputs[0])
        tree.links.new(tree.nodes["Render Layers"].outputs["Image"], haze.inputs[1])
        tree.links.new(haze.outputs[0], tree.nodes["Composite"].inputs[0])
        own.on_render = True
    """)
    render(window)
    window.until(f"not {RENDERING}", LONG)
    window.until("not any(image.is_dirty for image in bpy.data.images)")
    red, _, blue = saved(window, "Render Result", tmp_path / "render.png")[:8].mean(axis=(0, 1))
    assert 40 < blue - red < 130, "as AgX shows it"
    assert window.get("screen.shown_images()") == ["Render Result"]

    window.do("scene.node_tree.nodes['Haze'].inputs[2].default_value = 0.9, 0.1, 0.1, 1")
    window.until("screen.shown_images() == ['StyleBlit']", LONG)
    red, _, blue = saved(window, "StyleBlit", tmp_path / "frame.png")[:8].mean(axis=(0, 1))
    assert 40 < red - blue < 130
    window.check()


def test_ctrl_f12_follows_a_scripts_handler_and_esc_writes_no_other_frame(switched_on, tmp_path):
    window, folder = switched_on, tmp_path / "film"
    window.do("""
        scene.frame_end, scene.render.film_transparent, scene.render.image_settings.color_mode = 500, True, "RGBA"
        def shrink(scene, *_): bpy.data.objects["Cube"].scale = [1 / scene.frame_current] * 3
        bpy.app.handlers.frame_change_pre.append(shrink)
    """)
    render(window, animation=True)
    window.wait((folder / "3.png").exists, "three frames", LONG)
    window.until("data.progress().text")
    window.press("ESC")
    window.until(f"not {RENDERING}")
    frames = [np.asarray(Image.open(path)) for path in sorted(folder.iterdir(), key=lambda path: int(path.stem))]
    areas = [(frame[..., 3] > 127).sum() for frame in frames]
    assert areas[0] > 3 * areas[1] > 5 * areas[2] > 0 and len(frames) < 100 and max(areas[1:]) == areas[1]
    assert window.get("scene.view_layers[0].use") and not window.get("data.progress().text")


def test_a_file_that_is_saved_during_a_render_needs_no_addon_and_spoils_no_frame(switched_on, tmp_path):
    window, folder = switched_on, tmp_path / "film"
    window.do("scene.frame_end = 12")
    render(window, animation=True)
    window.wait((folder / "1.png").exists, "a frame", LONG)
    for _ in range(3):
        window.do(f"bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / 'shot.blend')!r}, copy=True)")
    assert window.get(RENDERING)
    window.until(f"not {RENDERING}", LONG)
    frames = [np.asarray(Image.open(path)) for path in folder.iterdir()]
    assert len(frames) == 12 and all(np.array_equal(frame, frames[0]) for frame in frames)
    window.do(f"with bpy.data.libraries.load({str(tmp_path / 'shot.blend')!r}) as (_, to): to.scenes = ['Scene']")
    saved = "bpy.data.scenes['Scene.001']"
    assert window.get(f"[{saved}.view_settings.view_transform, {saved}.render.use_compositing]") == ["AgX", False]


def test_a_failure_stops_the_render_spares_the_finished_frames_and_says_why(switched_on, tmp_path):
    window, old = switched_on, tmp_path / "film" / "1.png"
    old.parent.mkdir()
    old.write_bytes(b"finished")
    window.do("own.source = 'IMAGE'")
    render(window, animation=True)
    window.until(f"not {RENDERING}", LONG)
    reason = window.printed().partition("StyleBlit failed on frame 1: ")[2].splitlines()[0]
    assert "none is chosen" in reason and reason in " ".join(window.panels()["sidebar"])
    assert list(old.parent.iterdir()) == [old] and old.read_bytes() == b"finished"
    assert window.get("bpy.data.scenes.keys()") == ["Scene"]


@pytest.mark.parametrize(
    "leave", ["screen.close_other_windows()", "bpy.ops.wm.read_homefile(use_factory_startup=True)"]
)
def test_leaving_a_render_does_not_hang(switched_on, leave):
    render(switched_on, animation=True)
    switched_on.until("data.progress().text")
    switched_on.do(leave)
    switched_on.do("hands.press('ESC')")
    switched_on.until(f"not {RENDERING} and not data.progress().text")
    assert switched_on.get("scene.view_layers[0].use")


def test_f12_paints_each_view_layer_and_eye_with_their_paint_layers(switched_on, tmp_path):
    window = switched_on
    window.do("""
        scene.view_layers.new("Second")
        scene.render.use_multiview = own.layers = scene.camera.data.dof.use_dof = True
    """)
    render(window, write_still=True)
    window.until(
        f"not {RENDERING} and bpy.data.images['StyleBlit on Render: Second right Base'].packed_file is not None", LONG
    )
    left, right = (np.asarray(Image.open(path)).astype(int) for path in sorted((tmp_path / "film").iterdir()))
    assert left[..., 0].mean() > left[..., 2].mean() + 15 and 0 < np.abs(left - right).mean() < 10
    window.do("own.on_render = False")
    assert not window.get("[image.name for image in bpy.data.images if 'on Render' in image.name]")
    window.check()
