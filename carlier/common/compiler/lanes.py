"""32 integers side by side in vector registers: one for each operation of a machine.

`+` and `-` work lane by lane, and a plain number counts for every lane. `a > b` gives an integer
with a bit for each lane. LLVM maps all this to whatever vector instructions the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from carlier.common.compiler.unchecked import address
from carlier.common.compiler.uncompiled import stand_in

WIDTH = 32
"""An array that is loaded from needs this many items of padding at its end."""


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.vector = ir.VectorType(ir.IntType(dtype.bitwidth), WIDTH)
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _pointer(context: Any, builder: Any, array: Any, arguments: Any) -> Any:
    first = address(context, builder, array, *arguments[:2])
    address(
        context,
        builder,
        array,
        arguments[0],
        builder.add(arguments[1], arguments[1].type(WIDTH - 1)),
    )
    return builder.bitcast(first, Lanes(array.dtype).vector.as_pointer())


@intrinsic
def load(_typing: Any, array: Any, first: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, arguments), align=1)

    return Lanes(array.dtype)(array, types.intp), build


@intrinsic
def store(_typing: Any, array: Any, first: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, Lanes(array.dtype)), build


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The operands as vectors. At least one of them is lanes already."""
    lanes = next(kind for kind in kinds if isinstance(kind, Lanes))
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, Lanes):
            item, blank = context.cast(builder, value, kind, lanes.dtype), lanes.vector(None)
            zeros = ir.VectorType(ir.IntType(32), WIDTH)(None)
            value = builder.insert_element(blank, item, ir.IntType(32)(0))
            value = builder.shuffle_vector(value, blank, zeros)
        vectors.append(value)
    return vectors


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes whose bit is set in `mask`, and `other` in the rest."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.trunc(arguments[0], ir.IntType(WIDTH))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(flags, *_vectors(context, builder, signature.args[1:], arguments[1:]))

    return chosen(types.int64, chosen, other), build


@intrinsic
def maximum(_typing: Any, lanes: Any, other: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = _vectors(context, builder, signature.args, arguments)
        return builder.select(builder.icmp_signed(">", left, right), left, right)

    return lanes(lanes, other), build


def _define(function: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, _kws: Any) -> Any:
            lanes = [kind for kind in args if isinstance(kind, Lanes)]
            return (result or lanes[0])(*map(types.unliteral, args)) if lanes else None

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Integer)
    @lower_builtin(function, types.Integer, Lanes)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature.args, arguments))


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(symbol, left, right), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return emit


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.gt, _comparison(">"), types.int64)
_define(operator.ge, _comparison(">="), types.int64)
_define(operator.lt, _comparison("<"), types.int64)
_define(operator.le, _comparison("<="), types.int64)


_BITS = 1 << np.arange(WIDTH, dtype=np.int64)


class _InPython:
    """Lanes for code that runs uncompiled."""

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the work to us

    def __init__(self, items: Any) -> None:
        self.items = items

    def beside(self, other: Any) -> Any:
        return (
            other.items
            if isinstance(other, _InPython)
            else np.int64(other).astype(self.items.dtype)
        )

    def __add__(self, other: Any) -> "_InPython":
        return _InPython(self.items + self.beside(other))

    def __sub__(self, other: Any) -> "_InPython":
        return _InPython(self.items - self.beside(other))

    def __rsub__(self, other: Any) -> "_InPython":
        return _InPython(self.beside(other) - self.items)

    def __gt__(self, other: Any) -> Any:
        return _BITS @ (self.items > self.beside(other))

    def __ge__(self, other: Any) -> Any:
        return _BITS @ (self.items >= self.beside(other))

    def __lt__(self, other: Any) -> Any:
        return _BITS @ (self.items < self.beside(other))

    def __le__(self, other: Any) -> Any:
        return _BITS @ (self.items <= self.beside(other))


def _lanes_of(array: Any, first: Any) -> Any:
    return getattr(array, "array", array)[first : first + WIDTH]


stand_in(load)(lambda array, first: _InPython(_lanes_of(array, first).copy()))
stand_in(store)(lambda array, first, lanes: np.copyto(_lanes_of(array, first), lanes.items))
stand_in(where)(lambda mask, a, b: _InPython(np.where(mask & _BITS, a.items, a.beside(b))))
stand_in(maximum)(lambda a, b: _InPython(np.maximum(a.items, a.beside(b))))
