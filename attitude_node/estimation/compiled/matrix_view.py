"""`matrix_in` for numba. It is inlined, since returning a view would need reference counts."""

from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from attitude_node.estimation.base.matrix import matrix_in

type_callable(matrix_in)(lambda _: lambda workspace, at, rows, columns: types.float64[:, ::1])


@lower_builtin(matrix_in, types.Array, types.Integer, types.Integer, types.Integer)
def _matrix_in(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    workspace = context.make_array(signature.args[0])(context, builder, arguments[0])
    at, rows, columns = (
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(arguments[1:], signature.args[1:], strict=True)
    )
    view, item = context.make_array(signature.return_type)(context, builder), workspace.itemsize
    data, strides = builder.gep(workspace.data, [at]), [builder.mul(columns, item), item]
    context.populate_array(
        view, data=data, shape=[rows, columns], strides=strides, itemsize=item, meminfo=None
    )
    return view._getvalue()
