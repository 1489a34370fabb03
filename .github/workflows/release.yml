name: Test and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  lint:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint

  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, windows-2025, macos-26]
        blender: ["4.5", "5.2"]
        include:
          - { blender: "4.5", python: "3.11" }
          - { blender: "5.2", python: "3.13" }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: bash tools/system_libraries.sh
      - run: python -m pip install -c tools/wheels.txt -e ".[dev]" "bpy==${{ matrix.blender }}.*"
      - name: Report on the setup
        run: python -m styleblit doctor
      - name: Install from a repository, paint, update and uninstall
        if: ${{ !cancelled() }}
        run: python -m pytest tests/test_install.py
      - name: The rest of the suite
        if: ${{ !cancelled() }}
        run: python -m pytest --deselect tests/test_install.py

  publish:
    if: github.ref_type == 'tag'
    needs: [lint, test]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make release ARGS="--tag $GITHUB_REF_NAME"
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          address="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/latest/download/index.json"
          notes="In Blender, go to Preferences > Get Extensions > Repositories, and add the remote repository $address"
          gh release create "$GITHUB_REF_NAME" "dist/${GITHUB_REF_NAME#v}"/* --verify-tag --notes "$notes"
