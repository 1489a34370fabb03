"""Getting the network that Any Painting needs."""

from pathlib import Path
from typing import ClassVar

import bpy
from bpy import props
from bpy.types import Context, Event, Scene

from ..blender.host.jobs import Job
from .base import JobOperator, Outcome, QuickOperator


class DownloadNetwork(JobOperator, bpy.types.Operator):
    """Fetch the network's weights from the Hugging Face hub, once. A download that was stopped goes on"""

    bl_idname = "styleblit.download_network"
    bl_label = "Download"
    bl_options: ClassVar[set[str]] = set()

    def job(self, scene: Scene) -> Job[str]:
        from ..blender.styles.networks import download_network

        return download_network(scene)


class NetworkFromFolder(QuickOperator, bpy.types.Operator):
    """Take the network's weights from a folder with its .safetensors file, or with a vgg19.bin"""

    bl_idname = "styleblit.network_from_folder"
    bl_label = "From a Folder"

    directory: str

    def invoke(self, context: Context, _: Event) -> Outcome:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Context) -> str:
        from ..blender.styles.networks import adopt_network

        return adopt_network(context.scene, Path(bpy.path.abspath(self.directory)))


NetworkFromFolder.__annotations__ = {
    "directory": props.StringProperty(name="Folder", subtype="DIR_PATH", options={"SKIP_SAVE"})
}

CLASSES = (DownloadNetwork, NetworkFromFolder)
