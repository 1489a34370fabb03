"""`styleblit stylize`."""

import argparse

from ..core.guides import Guides
from ..core.images import check_output, read_image, write_image
from ..core.pipeline import stylize
from ..core.settings import Settings
from ..core.style import Style
from .console import Console
from .options import given_settings


def run(args: argparse.Namespace, console: Console) -> None:
    """Paint an image of normals."""
    check_output(args.output, args.style, args.normals, args.background_image)
    settings, style, guides = (
        Settings(**given_settings(args)),
        Style.load(args.style),
        Guides.load(args.normals),
    )
    backdrop = read_image(args.background_image) if args.background_image else None
    write_image(args.output, stylize(style, guides, settings, backdrop=backdrop), depth=args.depth or 8)
    console.result(args.output)
