"""Flat arrays as bare pointers, for the innermost loops of the search.

Numba tests every index for being negative, and passes seven words for each array. A view made by
`unchecked` does neither, and offers only `view[index]` and `len(view)`. With NUMBA_BOUNDSCHECK=1
it refuses an index out of range, a negative one too.
"""

import operator
from typing import TYPE_CHECKING, Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from carlier.common.compiler.uncompiled import stand_in


class View(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"View({dtype})")


@register_model(View)
class _Model(models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        members = [("data", types.CPointer(view.dtype)), ("nitems", types.intp)]
        super().__init__(manager, view, members)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """A pointer to an item of a view or of a flat array."""
    proxy = context.make_helper(builder, kind, array)
    if vars(numba.config)["BOUNDSCHECK"]:
        cgutils.do_boundscheck(context, builder, index, proxy.nitems)
    return builder.gep(proxy.data, [index], inbounds=True)


def _item(view: View) -> Any:
    return types.int64 if isinstance(view.dtype, types.Integer) else view.dtype


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, args: Any, _kws: Any) -> Any:
        return _item(args[0])(args[0], types.intp) if isinstance(args[0], View) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, args: Any, _kws: Any) -> Any:
        return types.none(args[0], types.intp, args[0].dtype) if isinstance(args[0], View) else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _kws: Any) -> Any:
        return types.intp(*args) if isinstance(args[0], View) else None


@lower_builtin(operator.getitem, View, types.intp)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = signature.args[0]
    item = context.unpack_value(builder, view.dtype, address(context, builder, view, *arguments))
    return context.cast(builder, item, view.dtype, signature.return_type)


@lower_builtin(operator.setitem, View, types.intp, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = signature.args[0]
    place = address(context, builder, view, *arguments[:2])
    context.pack_value(builder, view.dtype, arguments[2], place)
    return context.get_dummy_value()


@lower_builtin(len, View)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.make_helper(builder, signature.args[0], arguments[0]).nitems


def _viewed(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.NamedTuple([_viewed(member) for member in kind], kind.instance_class)
    flat = isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"
    return View(kind.dtype) if flat else kind


def _convert(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        converted = [_convert(context, builder, *member) for member in members]
        return context.make_tuple(builder, _viewed(kind), converted)
    if _viewed(kind) == kind:
        return value
    array, view = (
        context.make_helper(builder, kind, value),
        context.make_helper(builder, _viewed(kind)),
    )
    view.data, view.nitems = array.data, array.nitems
    return view._getvalue()


if TYPE_CHECKING:
    _State = TypeVar("_State")

    def unchecked(state: _State) -> _State: ...

else:

    @intrinsic
    def unchecked(_typing, state):
        """A named tuple like `state`, with a view in place of each flat array."""

        def build(context, builder, _signature, arguments):
            return _convert(context, builder, state, arguments[0])

        return _viewed(state)(state), build

    stand_in(unchecked)(lambda state: state)
