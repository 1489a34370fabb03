"""The release workflow asks only for what GitHub offers: a job that cannot start keeps a tag from being published."""

import re

from pictures import ROOT

WORKFLOW = (ROOT / ".github" / "workflows" / "release.yml").read_text(encoding="utf-8")
#: The images for which actions/runner-images had announced no retirement in 2026. Those of macOS are Apple silicon.
RUNNERS = {"ubuntu-24.04", "ubuntu-26.04", "windows-2022", "windows-2025", "macos-15", "macos-26"}
#: The first major version of each action that is made for Node 24. The runners have dropped Node 20.
ACTIONS = {"actions/checkout": 5, "actions/setup-python": 6}


def test_each_system_is_tested_on_a_runner_that_is_not_retired():
    labels = set(re.findall(r"\b(?:ubuntu|windows|macos)-[\w.-]+", WORKFLOW))
    assert labels <= RUNNERS
    assert {label.partition("-")[0] for label in labels} == {"ubuntu", "windows", "macos"}


def test_each_action_is_made_for_the_runners_node():
    used = re.findall(r"uses: (\S+)@v([0-9]+)", WORKFLOW)
    assert len(used) == WORKFLOW.count("uses:")
    assert [(name, version) for name, version in used if int(version) < ACTIONS[name]] == []
