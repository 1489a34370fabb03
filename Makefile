# Every target makes the virtual environments and installs the system libraries that it needs.
SETUP := pyproject.toml tools/wheels.txt tools/make_venv.sh
PYTHON_4.2 := 3.11
PYTHON_4.5 := 3.11
PYTHON_5.2 := 3.13
# In seconds, for the suite on one version.
LIMIT ?= 7200
DEV := .venv-4.5/bin
# Something of every layer. The snapshots stand for each painting method.
QUICK := test_layout.py promises kernels/seeds kernels/strokes core/finish core/guides core/io core/sphere core/styles \
	core/test_settings.py presets/test_scene_look.py blender/test_addon.py
STUBS := .cache/stubs
UNPACKED := .cache/blender/blender
BLENDER ?= $(UNPACKED)
TO_UNPACK := $(filter $(UNPACKED),$(BLENDER))

.PHONY: demo quick test test-window snapshots lint zip release bench libraries window-libraries window-blender
.PRECIOUS: .venv-%/ready

demo: .venv/ready
	.venv/bin/styleblit demo -o out/demo

quick: .venv-4.5/ready libraries
	$(DEV)/ruff check .
	$(MAKE) test-4.5 ARGS="-qx -m 'not slow' $(QUICK:%=tests/%) $(ARGS)"

# The versions are installed in turn, as they share build files, and then tested side by side.
test: .venv-4.5/torch .venv-5.2/ready libraries
	$(MAKE) --jobs=2 $(if $(filter output-sync,$(.FEATURES)),--output-sync) test-4.5 test-5.2 \
		ARGS_4.5="-m 'not newest_only'" ARGS_5.2="-m 'each_version or newest_only'"

# By itself, this runs every test in one version.
# bpy 4.x can hang as it exits, so the run has a time limit where the system offers one.
test-%: .venv-%/ready libraries
	$(if $(shell command -v timeout),timeout $(LIMIT)) .venv-$*/bin/pytest $(ARGS) $(ARGS_$*)

# The bpy wheel has no windows, so these run in Debian's Blender, or in the one that BLENDER names.
test-window: .venv-4.5/ready window-blender
	BLENDER="$(BLENDER)" timeout 3600 $(DEV)/pytest tests/window $(ARGS)

# For when the look is meant to change.
snapshots: .venv-4.5/ready libraries
	$(DEV)/python tests/support/snapshots.py

lint: .venv-4.5/ready $(STUBS)/ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	mkdir -p .cache/mypy && ln -sfn "$(CURDIR)" .cache/mypy/styleblit
	cd .cache/mypy && MYPYPATH=.:../../$(STUBS) ../../$(DEV)/mypy --config-file ../../pyproject.toml -p styleblit

zip: .venv-4.5/ready
	$(DEV)/python -m tools.build_zip $(ARGS)

release: .venv-4.5/ready
	$(DEV)/python -m tools.release $(ARGS)

bench: .venv-4.5/ready libraries
	$(DEV)/python -m benchmarks.speed
	$(DEV)/python -m benchmarks.restyle | grep restyled
	$(DEV)/python -m benchmarks.starting
	$(DEV)/python -m benchmarks.portrait
	$(DEV)/python -m benchmarks.neural --quick

libraries:
	@bash tools/system_libraries.sh

window-libraries: libraries
	@bash tools/system_libraries.sh xvfb $(if $(TO_UNPACK),mmdebstrap debian-archive-keyring patchelf)

window-blender: window-libraries $(TO_UNPACK)

$(UNPACKED): tools/unpack_blender.sh | window-libraries
	timeout 900 bash tools/unpack_blender.sh $(@D)

$(STUBS)/ready: tools/blender_stubs.py | .venv-4.5/ready
	$(DEV)/python -m tools.blender_stubs $(@D)
	touch $@

.venv/ready: $(SETUP)
	bash tools/make_venv.sh .venv "3.13 3.12 3.11" -e .
	.venv/bin/python -m tools.models

# PyTorch is large, so only the whole suite installs it, and in one version.
.venv-%/torch: .venv-%/ready
	.venv-$*/bin/python -m pip install --quiet --disable-pip-version-check -c tools/wheels.txt torch==2.13.0
	touch $@

.venv-%/ready: $(SETUP)
	bash tools/make_venv.sh .venv-$* $(PYTHON_$*) -e ".[dev]" "bpy==$*.*"
