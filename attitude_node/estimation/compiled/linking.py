"""Compiling a kernel only as far as it takes to link it into its caller.

numba optimises each function together with all that it calls, and makes machine code of that. So a
kernel ten calls deep would be compiled ten times, though only the outermost function is ever run.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """LLVM code that is neither optimised as a whole, nor made executable."""

    # numba registers each function's environment with the machine code, of which there is none.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # numba asks for the address of each function, but only Python would call it


class InnerCompiler(Compiler):
    """The pipeline for a function that only compiled code calls."""

    def __init__(self, typing_context: Any, context: Any, library: Any, *others: Any) -> None:
        """Take numba's arguments, and replace its library."""
        super().__init__(typing_context, context, _LinkedOnly(context.codegen(), "kernel"), *others)
