"""Shorter LLVM code for the commonest operations: an array's entry, and a loop over a range.

numba writes about 45 instructions for the first and 100 for the second, and LLVM then reduces them
to a handful. Writing, printing and parsing the others is a good part of the time of compiling.
"""

from typing import Any

from numba import types
from numba.core import cgutils, errors, ir_utils, lowering


class LeanLowering(lowering.Lower):
    def _entry(self, array: Any, index: Any) -> Any:
        """The address of array[index], or None unless that is a plain number in a plain array."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if not (
            type(kind) is types.Array
            and kind.aligned
            and isinstance(kind.dtype, types.Integer | types.Float)
            and len(kinds) == kind.ndim
            and all(isinstance(one, types.Integer) for one in kinds)
            and not self.context.enable_boundscheck
        ):
            return None
        builder, value, place = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        model = self.context.data_model_manager[kind]
        shape = cgutils.unpack_tuple(builder, model.get(builder, value, "shape"))
        places = cgutils.unpack_tuple(builder, place) if is_tuple else [place]
        for axis, one in enumerate(kinds):
            at = self.context.cast(builder, places[axis], one, types.intp)
            if one.signed:
                from_end = builder.icmp_signed("<", at, at.type(0))
                at = builder.select(from_end, builder.add(at, shape[axis]), at)
            places[axis] = at
        strides = []
        if kind.layout == "A":
            strides = cgutils.unpack_tuple(builder, model.get(builder, value, "strides"))
        data = model.get(builder, value, "data")
        return cgutils.get_item_pointer2(
            self.context, builder, data, shape, strides, kind.layout, places
        )

    def lower_getitem(self, wanted: Any, call: Any, array: Any, index: Any, signature: Any) -> Any:
        if (entry := self._entry(array, index)) is None:
            return super().lower_getitem(wanted, call, array, index, signature)
        kind = self.typeof(array.name).dtype
        return self.context.cast(self.builder, self.builder.load(entry), kind, wanted)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (entry := self._entry(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        return self.builder.store(self._cast_var(value, self.typeof(array.name).dtype), entry)

    def lower_expr(self, wanted: Any, call: Any) -> Any:
        if call.op in ("pair_first", "pair_second", "getiter", "iternext"):
            kind = self.typeof(call.value.name)
            if isinstance(kind, types.Pair) and isinstance(kind.first_type, types.Integer):
                place = int(call.op == "pair_second")
                return self.builder.extract_value(self.loadvar(call.value.name), place)
            if isinstance(kind, types.RangeType) and self._counts_by_one(call.value):
                return self._start_range(self.loadvar(call.value.name))
            if isinstance(kind, types.RangeIteratorType) and call.op == "iternext":
                return self._next_in_range(self.loadvar(call.value.name))
        return super().lower_expr(wanted, call)

    def _counts_by_one(self, variable: Any) -> bool:
        made = ir_utils.guard(ir_utils.get_definition, self.func_ir, variable)
        if getattr(made, "op", None) != "call" or made.vararg or len(made.args) > 2:
            return False
        return getattr(self.typeof(made.func.name), "typing_key", None) is range

    def _start_range(self, bounds: Any) -> Any:
        """numba's iterator: (address of the next value, stop, step, address of the count left)."""
        builder = self.builder
        start, stop, step = cgutils.unpack_tuple(builder, bounds, 3)
        count, zero = builder.sub(stop, start), start.type(0)
        count = builder.select(builder.icmp_signed(">", count, zero), count, zero)
        value, left = (cgutils.alloca_once_value(builder, one) for one in (start, count))
        return cgutils.make_anonymous_struct(builder, (value, stop, step, left))

    def _next_in_range(self, iterator: Any) -> Any:
        """The next value, and whether there was one."""
        builder = self.builder
        value_at, step, count_at = (builder.extract_value(iterator, k) for k in (0, 2, 3))
        value, count = builder.load(value_at), builder.load(count_at)
        is_valid = builder.icmp_signed(">", count, count.type(0))
        with builder.if_then(is_valid):
            builder.store(builder.sub(count, count.type(1), flags=["nsw"]), count_at)
            builder.store(builder.add(value, step), value_at)
        return cgutils.make_anonymous_struct(builder, (value, is_valid))

    def lower_print(self, statement: Any) -> None:
        if self.flags.no_cpython_wrapper:
            raise errors.UnsupportedError("only a kernel that Python calls can print", self.loc)
        super().lower_print(statement)

    def create_cfunc_wrapper(self) -> None:
        """No C program calls a kernel, or one of numba's helpers."""

    def delvar(self, name: str) -> None:
        """A variable that holds no counted reference needs nothing done after its last use."""
        model = self.context.data_model_manager[self.typeof(name)]
        if self.context.enable_nrt and model.contains_nrt_meminfo():
            super().delvar(name)
