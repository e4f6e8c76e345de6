"""Compiling kernels with numba, in about half of the time that `numba.njit` takes.

numba gives every function a Python wrapper, optimises it, and turns it into machine code. It then does the same again
inside each caller. Here a kernel that another kernel calls is only translated to LLVM's intermediate representation
(IR). The kernel that Python calls links all that IR, and is optimised and turned into machine code once.
"""

import gc
from collections.abc import Callable
from functools import cache

import llvmlite.binding as llvm
from numba.core import codegen, compiler, event, types
from numba.core.registry import CPUDispatcher

from floorproof.errors import notice
from floorproof.numerics.kernel_cache import Compiled, KernelCache
from floorproof.numerics.stopwatch import STOPWATCH
from floorproof.vocabulary import Json, Raw

_ALLOCATING_NAMES = {"empty", "zeros", "full", "copy"}
_PYTHON_WRAPPER_PREFIX = "_ZN7cpython"  # of its mangled name


def _options_for(function: Callable[..., object]) -> Json:
    options: Json = {
        "nopython": True,
        "nogil": True,
        "no_cfunc_wrapper": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract"},  # Reordered sums can use vector instructions. Infinities stay valid.
    }
    if _ALLOCATING_NAMES.isdisjoint(function.__code__.co_names):
        # It makes no array. Counting references and passing arrays would cost more than its own work.
        options |= {"_nrt": False, "forceinline": True}
    return options


class _Flags(compiler.Flags):
    """numba hashes and compares its flags for each call that it types, and builds a dict of them all each time."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, compiler.Flags) and vars(self) == vars(other)


class _CalleeLibrary(codegen.JITCodeLibrary):
    """The IR of a kernel that another kernel calls. It is only simplified, and is not turned into machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryLibrary(codegen.JITCodeLibrary):
    """The code of a kernel that Python calls. Only its wrapper is exported, so LLVM drops what it has inlined."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and not function.name.startswith(_PYTHON_WRAPPER_PREFIX):
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _CalleePipeline(compiler.Compiler):
    def compile_extra(self, function: Callable[..., object]) -> compiler.CompileResult:
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags = _Flags(self.state.flags)
        self.state.flags.no_compile = True
        return super().compile_extra(function)


class _EntryPipeline(compiler.Compiler):
    def compile_extra(self, function: Callable[..., object]) -> compiler.CompileResult:
        _announce()
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags = _Flags(self.state.flags)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # numba makes millions of objects, which the collector would scan again and again
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    def __init__(self, function: Callable[..., object]) -> None:
        options = _options_for(function) | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_CalleePipeline)

    def get_call_template(self, arguments: Raw, keywords: Raw) -> Raw:
        """Without this, numba would compile the kernel again for each constant that it is called with."""
        keywords = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    def add_overload(self, result: Compiled) -> None:
        """numba finds a callee by its entry point. This one has none, so its descriptor stands in."""
        self.targetctx.insert_user_function(result.fndesc, result.fndesc, [result.library])
        self.overloads[result.signature.args] = result._replace(entry_point=result.fndesc)


class Kernel(CPUDispatcher):
    """A kernel as Python calls it."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._callee = _Callee(function)
        super().__init__(function, targetoptions=_options_for(function), pipeline_class=_EntryPipeline)
        self._cache = KernelCache(function)

    @property
    def _numba_type_(self) -> types.Dispatcher:
        """What numba sees where another kernel names this one."""
        return types.Dispatcher(self._callee)


@cache
def _announce() -> None:
    notice("compiling", "Compiling kernels for this machine. That happens once, and is outside the time limit.")


class _PauseTheClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        STOPWATCH.pause()

    def on_end(self, _: event.Event) -> None:
        STOPWATCH.resume()


event.register("numba:compiler_lock", _PauseTheClock())
