"""A flag for every setting, made from its one definition."""

import argparse
import functools
import re
from collections.abc import Mapping
from typing import Any

from ...core.errors import StyleBlitError
from ...core.settings import MOST_PIGMENTS, SPECS, Color, Spec, parse_color
from ...core.styles.finding.ellipse import Circle


def parse_circle(text: str) -> Circle:
    """Read the value of `--circle`."""
    try:
        if not 3 <= len(numbers := re.findall(r"[^\s,;()]+", text)) <= 5:
            raise ValueError("it needs three to five numbers")
        return Circle(*map(float, numbers))
    except (ValueError, StyleBlitError) as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a circle like 640,480,300: {error}") from error


def _parse_colors(name: str, text: str) -> tuple[Color, ...]:
    try:
        return SPECS[name].checked(name, text)
    except StyleBlitError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _hex(color: Color) -> str:
    return bytes(round(channel * 255) for channel in color).hex()


def add_flags(group: argparse._ActionsContainer, specs: Mapping[str, Spec]) -> None:
    """Add a flag for each setting. One that is not given stays out of the result."""
    for name, spec in specs.items():
        options: dict[str, Any] = {"default": argparse.SUPPRESS}
        default = "" if spec.default is None else f"; default {spec.default}"
        if spec.kind == "bool":
            options["action"], limits = argparse.BooleanOptionalAction, ""
        elif spec.kind == "choice":
            options["choices"], limits = [choice[0] for choice in spec.choices], f" (default {spec.default})"
        elif spec.kind == "color":
            options |= {"type": parse_color, "metavar": "#RRGGBB"}
            limits = ""
        elif spec.kind == "colors":
            options |= {"type": functools.partial(_parse_colors, name), "metavar": '"#RRGGBB,..."'}
            limits = f" (up to {MOST_PIGMENTS}, in quotes; or none)"
        else:
            options |= {"type": int if spec.kind == "int" else float, "metavar": "N"}
            limits = f" (degrees{default})" if spec.kind == "angle" else f" ({spec.low} to {spec.high}{default})"
        group.add_argument(f"--{name.replace('_', '-')}", help=f"{spec.label}: {spec.description}{limits}", **options)


def add_settings(parser: argparse.ArgumentParser, specs: Mapping[str, Spec]) -> None:
    """Add `--stroke-scale` and the like."""
    group = parser.add_argument_group("the look")
    add_flags(group, specs)
    group.add_argument("--background-image", metavar="FILE", help="An image behind the paint")


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    """Return the settings that flags gave. A background colour or image implies that kind of background."""
    implied = "image" if args.background_image else "color" if "background_color" in args else None
    given = {name: getattr(args, name) for name in SPECS if name in args}
    return ({"background": implied} if implied else {}) | given


def as_flags(settings: dict[str, Any]) -> list[str]:
    """Return the flags that give these settings."""
    flags = []
    for name, value in settings.items():
        flag, kind = name.replace("_", "-"), SPECS[name].kind
        if kind == "color":
            value = _hex(value)
        elif kind == "colors":
            value = ",".join(map(_hex, value))
        flags.append(f"--{'' if value else 'no-'}{flag}" if kind == "bool" else f"--{flag}={value}")
    return flags
