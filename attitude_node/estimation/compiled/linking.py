"""Compiles inner kernels only far enough to link them into their callers.

numba optimises each function together with everything that it calls, and generates machine code for
the result. A kernel ten calls deep would be compiled ten times, although only the outermost
function is ever run.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """LLVM code that is neither optimised as a whole, nor made executable."""

    # numba registers each function's environment with its machine code, but there is none here.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # numba asks for every function's address, but only calls from Python use it


class InnerCompiler(Compiler):
    """The compiler pipeline for a function that is called only from compiled code."""

    def __init__(self, typing_context: Any, context: Any, library: Any, *others: Any) -> None:
        """Accept numba's usual arguments, but substitute a link-only code library."""
        super().__init__(typing_context, context, _LinkedOnly(context.codegen(), "kernel"), *others)
