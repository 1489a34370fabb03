"""Any Painting in the installed extension, which brings no network."""

import shutil

import numpy as np
from PIL import Image

import packaged_vgg
from hub import serving
from pictures import ROOT
from styleblit import NeuralSettings, NeuralStyle, paint_neural
from styleblit.core.common.color import to_linear
from styleblit.core.neural.networks.catalog import VGG
from styleblit.core.neural.networks.decoder import Decoder
from styleblit.core.neural.networks.loading import load_vgg


def test_a_click_downloads_the_network_and_the_second_blender_finds_it_and_the_decoder(window, tmp_path, monkeypatch):
    decoder = Decoder.load(ROOT / "tests/stored/format_1.safetensors")
    decoder.notes["vgg"] = load_vgg().digest
    decoder.save(tmp_path / "red.safetensors")
    with serving(monkeypatch, tmp_path, {VGG.repository: packaged_vgg.CONVERTED.read_bytes()}) as hub:
        environment = "__import__('os').environ"
        before, kept = (
            window.get(f"dict({environment})"),
            window.get("str(data.module('styles.networks').weights.kept_folder())"),
        )
        changes = dict.fromkeys(("HF_HOME", "HF_HUB_CACHE", "XDG_CACHE_HOME"), str(tmp_path))
        changes |= {"HF_ENDPOINT": hub.url, "no_proxy": "127.0.0.1", "STYLEBLIT_MODELS": "", "HF_HUB_OFFLINE": "0"}
        try:
            window.do(f"""
                {environment}.update({changes!r})
                bpy.context.preferences.system.use_online_access = False
                own.source, own.neural.image, own.neural.size = "NEURAL", data.sphere("Any"), 32
                own.footage.source, own.footage.image = "IMAGE", data.sphere("Photo")
                bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / "shot.blend")!r})
                own.neural.decoding, own.neural.decoder = "NETWORK", "//red.safetensors"
            """)
            window.wait(lambda: "Allow Online" in " ".join(window.panels()["sidebar"]), "the hint")
            window.do("bpy.context.preferences.system.use_online_access = True")
            said = " ".join(window.panels()["sidebar"])
            assert all(words in said for words in ("14 MB", "BSD-3-Clause", "network_from_folder")) and not hub.sent
            Image.fromarray(window.screenshot()).save(tmp_path / "offer.png", compress_level=1)
            window.click("download_network")
            window.finish()
            assert "VGG-19 is ready" in window.last_report() and "extensions" in kept
            assert "styleblit.download_network" not in window.panels()["sidebar"]
            window.start("stylize_frame")
            window.finish()
            painting, photo, painted = (window.image(name)[::-1] for name in ("Any", "Photo", "StyleBlit"))
            style, settings = NeuralStyle(painting), NeuralSettings(size=32, decoding="network")
            expected = paint_neural(style, photo, settings, decoder=decoder)
            plain = paint_neural(style, photo, NeuralSettings(size=32))
            errors = [np.abs(painted - to_linear(other))[48:80, 48:80, :3].mean() for other in (expected, plain)]
            assert errors[0] < 0.015 and errors[1] > 0.03
        finally:
            window.do(f"{environment}.clear(); {environment}.update({before!r})")
            shutil.rmtree(kept, ignore_errors=True)
