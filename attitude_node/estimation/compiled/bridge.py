"""Makes dataclasses usable in numba, as plain pointers to structs on the stack.

numba's own structs update reference counts at every call and field access, which doubles both the
compile time and the run time. Nothing here outlives one call, so no counting is needed.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)


class Record(types.Type):
    """The numba type of one dataclass."""

    def __init__(self, mirrored: type, members: dict[str, Any]) -> None:
        """Create the type from the dataclass and the numba type of each field."""
        self.mirrored = mirrored
        self.members = members
        self.payload = types.Tuple(tuple(members.values()))
        super().__init__(f"attitude_node.{mirrored.__name__}")


@register_model(Record)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, record: Record) -> None:
        payload = manager.lookup(record.payload).get_value_type()
        super().__init__(manager, record, payload.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return record.members.get(name)


def _address(builder: Any, record: Record, pointer: Any, name: str) -> Any:
    return cgutils.gep_inbounds(builder, pointer, 0, list(record.members).index(name))


@lower_getattr_generic(Record)
def _load(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    return builder.load(_address(builder, record, pointer, name))


@lower_setattr_generic(Record)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    record, given = signature.args
    value = context.cast(builder, arguments[1], given, record.members[name])
    builder.store(value, _address(builder, record, arguments[0], name))


@intrinsic
def _on_stack(typing_context: Any, wanted: Any) -> Any:
    record = wanted.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(record.payload))

    return record(wanted), generate


def _children(value: Any) -> tuple[Any, ...]:
    items = value if isinstance(value, tuple) else (value,)
    return items if is_dataclass(items[0]) else ()


def _type_of(value: Any) -> Any:
    if is_dataclass(value):
        members = {item.name: _type_of(getattr(value, item.name)) for item in fields(value)}
        return Record(type(value), members)
    if _children(value):
        return types.Tuple(tuple(map(_type_of, value)))
    return numba.typeof(value)


def _walk(record: Any, path: str = "state") -> Iterator[tuple[str, Any]]:
    """Yield every dataclass under `record` with its path, children first."""
    for item in fields(record):
        value = getattr(record, item.name)
        for i, child in enumerate(_children(value)):
            index = f"[{i}]" if isinstance(value, tuple) else ""
            yield from _walk(child, f"{path}.{item.name}{index}")
    yield path, record


def write_bridge(template: Any, function: Any) -> tuple[Any, Any, Any]:
    """Generate `flatten`, `entry` and `restore` for states with the structure of `template`.

    `restore(state, *entry(*flatten(state), arguments))` is equivalent to `function(state,
    *arguments)`, and numba can compile `entry`. numba cannot loop over fields, so the source of the
    three functions is generated here. Arrays and fields named `constants` are only passed in. All
    other fields are also copied back.
    """
    space: dict[str, Any] = {"new": _on_stack, "function": function, "__name__": __name__}
    names: dict[int, str] = {}
    lines: list[str] = []
    leaves: dict[str, list[str]] = {"values": [], "shared": []}
    for path, record in _walk(template):
        if id(record) in names:  # two records may share a child
            continue
        name = names[id(record)] = "state" if record is template else f"record_{len(names)}"
        space[name.upper()] = _type_of(record)
        lines.append(f"{name} = new({name.upper()})")
        for item in fields(record):
            value = getattr(record, item.name)
            source = ", ".join(names[id(child)] for child in _children(value))
            if source and isinstance(value, tuple):
                source += ","
            elif not source:
                is_shared = hasattr(value, "shape") or item.name == "constants"
                group = "shared" if is_shared else "values"
                source = f"{group}[{len(leaves[group])}]"
                leaves[group].append(f"{path}.{item.name}")
            lines.append(f"{name}.{item.name} = {source}")
    values, shared = ("".join(f"{leaf}, " for leaf in group) for group in leaves.values())
    code = (
        f"def flatten(state): return ({values}), ({shared})\n"
        f"def restore(state, result, values): ({values}) = values; return result\n"
        f"def entry(values, shared, arguments):\n"
        f"    {'; '.join(lines)}; return function(state, *arguments), ({values})\n"
    )
    exec(compile(code, __file__, "exec"), space)  # numba only caches code that has a file
    return space["flatten"], space["entry"], space["restore"]
