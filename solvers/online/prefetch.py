"""A hint that fetches the next row from memory while the kernels work on this one."""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from pathlens.solvers.arrays import Floats

LINE = 8
"""The number of values in a cache line."""


def prefetch(values: Floats, index: int) -> None:
    """Ask for the cache line of `values[index]`. It changes nothing, and cannot fail."""


@intrinsic
def _llvm_prefetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.voidptr_t
        int32 = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, int32, int32, int32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        options = [int32(0), int32(2), int32(1)]  # to read, into the second level, as data
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *options])
        return context.get_dummy_value()

    return types.none(types.uintp), generate


@overload(prefetch)
def _compile_prefetch(values: Any, index: Any) -> Any:
    def implementation(values: Any, index: Any) -> Any:
        _llvm_prefetch(values.ctypes.data + 8 * index)  # type: ignore[call-arg]

    return implementation
