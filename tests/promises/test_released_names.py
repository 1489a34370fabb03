"""Today's names serve whoever uses the released ones: things may be added, but not removed or given other defaults.

The record comes from a release, and is never recorded again to make a test pass.
"""

import argparse
import json

import pytest

from pictures import ROOT
from released_names import NAMES, SECTIONS, breaks, flags_of, signature_of, surface

pytestmark = pytest.mark.each_version

RECORD = json.loads(NAMES.read_text(encoding="utf-8"))
#: The defaults that have changed because users gain by it. Each needs an upgrade step in the changelog.
NEW_DEFAULTS = {"scene.styleblit.resume": False, "scene.styleblit.color": "AUTO"}
#: Likewise, the properties that are gone.
REMOVED = ("scene.styleblit.shown_color",)
for name, default in NEW_DEFAULTS.items():
    RECORD["properties"][name]["default"] = default
for name in REMOVED:
    del RECORD["properties"][name]


@pytest.mark.parametrize("section", SECTIONS)
def test_what_was_released_is_still_there(section):
    assert RECORD[section]
    if broken := list(breaks(RECORD[section], surface(SECTIONS[section]()))):
        pytest.fail("\n".join([f"This breaks the released {section}:", *broken]), pytrace=False)


def test_each_break_has_an_upgrade_step():
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert [name for name in (*NEW_DEFAULTS, *REMOVED) if f"`{name}`" not in changelog] == []


def assert_verdict(released, today, complaint):
    found = "\n".join(breaks(surface(released), surface(today)))
    assert complaint in found if complaint else not found


@pytest.mark.parametrize(
    ("today", "complaint"),
    [
        (lambda a, b=1, new=0, *, newer=0, c=2: 0, None),
        (lambda a=None, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "`f c` is gone"),
        (lambda a, b=3, *, c=2: 0, "`f b`: default was 1, and is now 3"),
        (lambda a, b, *, c=2: 0, "`f b`: required"),
        (lambda a, new=0, b=1, *, c=2: 0, "`f b`: position was 1, and is now 2"),
        (lambda a, *, b=1, c=2: 0, "`f b`: position was 1, and now it has none"),
        (lambda a, /, b=1, *, c=2: 0, "`f a`: by_name"),
        (lambda a, b=1, *, c=2, new: 0, "`f new` is new, and so must be optional"),
    ],
)
def test_a_signature_may_only_grow(today, complaint):
    assert_verdict(signature_of("f", lambda a, b=1, *, c=2: 0), signature_of("f", today), complaint)


def command_with(changes):
    parser = argparse.ArgumentParser()
    for flag, options in ({"file": {}, "--style": {"required": True}, "--depth": {"choices": "ab"}} | changes).items():
        if options is not None:
            parser.add_argument(flag, **options)
    return flags_of("paint", parser)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"file": {"nargs": "?"}, "--style": {"default": "oil"}, "--depth": {"choices": "abc", "help": "New"}}, None),
        ({"--depth": None}, "`paint --depth` is gone"),
        ({"--depth": {"choices": "a"}}, "choices"),
        ({"--depth": {"choices": "ab", "default": "a"}}, "default was None"),
        ({"--style": {"choices": ["oil"]}}, "choices"),
        ({"--style": {"nargs": 2}}, "nargs"),
        ({"--new": {"required": True}}, "must be optional"),
    ],
)
def test_a_command_may_only_grow(changes, complaint):
    assert_verdict(command_with({}), command_with(changes), complaint)


def test_a_new_flag_may_spoil_an_abbreviation():
    """`--sty` meant `--style`, and is now ambiguous. Only whole flags are promised."""
    assert_verdict(command_with({}), command_with({"--style-size": {}}), None)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"range": [-1, 2], "numbers": {"C": 2, "A": 0, "B": 1}}, None),
        ({"range": [0, 0.5]}, "range"),
        ({"range": [0.5, 1]}, "range"),
        ({"numbers": {"A": 0}}, "numbers"),
        ({"numbers": {"A": 0, "C": 1, "B": 2}}, "numbers"),
        ({"animatable": False}, "animatable"),
    ],
)
def test_a_property_may_only_grow(changes, complaint):
    released = {"range": [0, 1], "numbers": {"A": 0, "B": 1}, "animatable": True}
    assert_verdict({"own": released}, {"own": released | changes}, complaint)
