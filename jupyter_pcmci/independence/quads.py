"""Four numbers in one vector register, for kernels.

The compiler vectorises long loops well, but a small factorisation has only short ones. Each function's body says
what it means, and is what runs with the JIT off; its decorator gives the machine instruction.
Arrays are contiguous, and indexed as if flat.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from jupyter_pcmci.runtime.arrays import FloatArray

Quad = FloatArray
Function = TypeVar("Function", bound=Callable[..., Any])

_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _QuadType(types.Type):  # type: ignore[misc]
    """What numba calls a quad."""


_QUAD = _QuadType("quad")
register_model(_QuadType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _compiles_to(emit: Callable[..., Any], result: Any = _QUAD) -> Callable[[Function], Function]:
    """`emit(builder, *values)` writes the instruction. It gets an array as a pointer to its data."""

    def register(function: Function) -> Function:
        def typer(*_arguments: Any) -> Any:
            return result

        typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            emitted = emit(builder, *values)
            return emitted if result is _QUAD else context.get_dummy_value()

        type_callable(function)(lambda _context: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return register


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _call(builder: Any, name: str, *quads: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(quads))
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v4f64", fnty=signature), quads)


def _spread(builder: Any, number: Any) -> Any:
    quad = _VECTOR(None)
    for lane in range(4):
        quad = builder.insert_element(quad, number, ir.IntType(32)(lane))
    return quad


def _inverse_root(builder: Any, quad: Any, least: Any) -> Any:
    bounded = builder.select(builder.fcmp_ordered(">", quad, least), quad, least)
    return builder.fdiv(_VECTOR([1.0] * 4), _call(builder, "sqrt", bounded))


def _sums(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def added(one: Any, other: Any, *picks: list[int]) -> Any:
        return builder.fadd(*(builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), 4)(p)) for p in picks))

    pairs = (added(*two, [0, 4, 2, 6], [1, 5, 3, 7]) for two in ((a, b), (c, d)))
    return added(next(pairs), next(pairs), [0, 1, 4, 5], [2, 3, 6, 7])


@_compiles_to(lambda builder, data, index: builder.load(_address(builder, data, index), align=8))
def load(array: FloatArray, index: int) -> Quad:
    return array.ravel()[index : index + 4].copy()


@_compiles_to(lambda builder, data, index, quad: builder.store(quad, _address(builder, data, index), 8), types.none)
def store(array: FloatArray, index: int, quad: Quad) -> None:
    array.ravel()[index : index + 4] = quad


@_compiles_to(_spread)
def spread(number: float) -> Quad:
    return np.full(4, number)


@_compiles_to(lambda builder, a, b: builder.fmul(a, b))
def times(a: Quad, b: Quad) -> Quad:
    return a * b


@_compiles_to(lambda builder, total, a, b: _call(builder, "fmuladd", builder.fneg(a), b, total))
def less_product(total: Quad, a: Quad, b: Quad) -> Quad:
    return total - a * b


@_compiles_to(_inverse_root)
def inverse_root(quad: Quad, least: Quad) -> Quad:
    return 1 / np.sqrt(np.where(quad > least, quad, least))


@_compiles_to(_sums)
def sums(a: Quad, b: Quad, c: Quad, d: Quad) -> Quad:
    return np.array([a.sum(), b.sum(), c.sum(), d.sum()])
