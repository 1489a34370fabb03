"""What `kernels/runtime` takes from Numba's internals. If a new Numba fails here, see docs/architecture.md."""

import inspect
import os
import pkgutil
import subprocess
import sys

import llvmlite.binding
import numba
import pytest

STEPS = (
    f"Numba {numba.__version__} differs from what kernels/runtime expects: see Upgrading Numba in docs/architecture.md"
)
#: The file that uses each, and the parameters that it counts on.
INTERNALS = {
    "numba.core.codegen:JITCodeLibrary._optimize_final_module": ("jit", "self"),
    "numba.core.codegen:JITCodeLibrary._finalize_final_module": ("jit", "self"),
    "numba.core.codegen:JITCodeLibrary._ensure_finalized": ("jit", "self"),
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function": ("jit", "self name"),
    "numba.core.codegen:JITCPUCodegen.set_env": ("jit", "self env_name env"),
    "numba.core.compiler:Compiler.compile_extra": ("jit", "self func"),
    "numba.core.dispatcher:Dispatcher.get_call_template": ("jit", "self args kws"),
    "numba.core.caching:NullCache.load_overload": ("store", "self sig target_context"),
    "numba.core.caching:NullCache.save_overload": ("store", "self sig cres"),
    "numba.core.codegen:JITCPUCodegen.magic_tuple": ("store", "self"),
    "numba.core.compiler:CompileResult._reduce": ("store", "self"),
    "numba.core.compiler:CompileResult._rebuild": ("store", "target_context"),
    "numba.core.serialize:dumps": ("store", "obj"),
    "numba.core.base:BaseContext.call_internal_no_propagate": ("threads", "self builder fndesc sig args"),
    "numba.core.base:BaseContext.add_linking_libs": ("threads", "self libs"),
    "numba.core.cgutils:get_or_insert_function": ("threads", "module fnty name"),
    "numba.core.codegen:JITCodeLibrary._optimize_functions": ("traced/tasks", "self ll_module"),
    "numba.core.cgutils:alloca_once": ("threads", "builder ty"),
}
#: A changed calling convention crashes, so each of these runs in a process of its own.
TRIALS = {
    "jit": "assert kernel(lambda n: twice(n) + twice(2))(3) == 10 and len(twice.overloads) == 1",
    "store": "kernel(double)(1); again = kernel(double); assert again(2) == 4 and again.stats.cache_hits",
    "threads": "threaded(lambda v: for_each(count, len(v), (v,)))(v := np.zeros(999)); assert (v == 1).all()",
    "lanes": "assert kernel(lambda v: sum_lanes(load_color(v, 1) * 2))(np.arange(8, dtype=np.float32)) == 44",
    "runs": "assert kernel(lambda v: lane(load_run(v, 2), 15))(np.arange(20, dtype=np.int32)) == 17",
}
START = """
import numpy as np
from styleblit.kernels.runtime.jit import helper, kernel, threaded
from styleblit.kernels.runtime.lanes import lane, load_color, sum_lanes
from styleblit.kernels.runtime.runs import load_run
from styleblit.kernels.runtime.threads import for_each
def double(n): return 2 * n
twice = helper(double)
@helper
def count(index, values): values[index] += 1
"""


@pytest.mark.parametrize("name", INTERNALS)
def test_an_internal_is_there_with_its_parameters(name):
    user, expected = INTERNALS[name]
    try:
        parameters = list(inspect.signature(pkgutil.resolve_name(name)).parameters)
    except (ImportError, AttributeError):
        parameters = ["nothing, as it is gone"]
    assert parameters[: len(expected.split())] == expected.split(), f"{STEPS}. {user}.py uses {name}"


def test_the_thread_pool_has_its_entry_points():
    numba.get_num_threads()  # which starts it
    for symbol in ("numba_parallel_for", "get_num_threads"):
        assert llvmlite.binding.address_of_symbol(symbol), f"{STEPS}. threads.py calls {symbol}"


@pytest.mark.parametrize("user", TRIALS)
def test_the_smallest_use_of_each_file_works(user, tmp_path):
    environment = os.environ | {"STYLEBLIT_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", START + TRIALS[user]]
    trial = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)
    assert trial.returncode == 0, f"{STEPS}. {user}.py failed:\n{trial.stderr[-2000:]}"
