"""Writing changed values into TOML text, so that all else stays as its author left it.

tomlkit rewrites single values. It takes a comment above a heading for part of the table before, and
cannot reorder tables, so whole tables are moved here as blocks of lines.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from labapp.setup.schema import Setup
from labapp.setup.toml_text import KeyPath, starts_with, value_at


class ListedTable(dict[str, Any]):
    """One of a list of tables, which remembers its place in the text when it is moved."""

    origin = -1


@dataclass
class _Line:
    text: str
    key: KeyPath = ()  # empty for a comment or a blank line


@dataclass
class _Block:
    path: KeyPath
    heading: str  # with the comments just above it
    lines: list[_Line] = field(default_factory=list)

    def add(self, key: KeyPath, value: Any) -> None:
        keyed = [index for index, line in enumerate(self.lines) if line.key]
        text = f"{_dotted(key)} = {_inline(value).as_string()}\n"
        if keyed or self.path:
            self.lines.insert(keyed[-1] + 1 if keyed else 0, _Line(text, key))
        else:
            self.lines += [_Line(text, key), _Line("\n")]


def with_origins(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: with_origins(item) for key, item in value.items()}
    if not _is_table_list(value):
        return value
    tables = [ListedTable(with_origins(table)) for table in value]
    for origin, table in enumerate(tables):
        table.origin = origin
    return tables


def rewritten(text: str, values: dict[str, Any]) -> str:
    """`values` began as `with_origins` of the text's own."""
    before = tomllib.loads(text)
    if same(before, values):
        return text
    blocks: list[_Block] = []
    for block in _blocks(text):
        path = _moved(block.path, values)
        if path is None:
            blocks[-1].lines += _closing_remarks(block)
            continue
        old, new = value_at(before, block.path), value_at(values, path)
        lines = [kept for line in block.lines if (kept := _updated(line, old, new))]
        blocks.append(_Block(path, block.heading, lines))
    _add_missing(blocks, (), values)
    _put_in_order(blocks, (), values)
    result = "".join(block.heading + "".join(line.text for line in block.lines) for block in blocks)
    result = result.rstrip("\n") + "\n"
    assert same(tomllib.loads(result), values), "the text must hold the values"
    return result


def same(first: Any, second: Any) -> bool:
    """2 and 2.0 are the same value, and so are two NaNs; true and 1 are not."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same, first, second))
    return isinstance(first, bool) == isinstance(second, bool) and (
        first == second or repr(first) == repr(second)
    )


def _is_table_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _statements(text: str) -> Iterator[str]:
    pending = ""
    for line in text.removesuffix("\n").split("\n"):
        pending += line + "\n"
        if _is_toml(pending):  # otherwise a value of several lines is still open
            yield pending
            pending = ""


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _key_parts(statement: str) -> list[str]:
    """Of a heading, or of a key whose dots lead into tables."""
    headings = [f"[{statement[:place]}]" for place, letter in enumerate(statement) if letter == "="]
    heading = statement if statement.lstrip().startswith("[") else next(filter(_is_toml, headings))
    parts, table = [], tomllib.loads(heading)
    while isinstance(table, dict) and table:
        [(name, table)] = table.items()
        parts.append(name)
    return parts


def _blocks(text: str) -> list[_Block]:
    blocks, last_of = [_Block((), "")], dict[KeyPath, int]()
    for statement in _statements(text):
        start, lines = statement.strip()[:2], blocks[-1].lines
        if not start.startswith("["):
            lines.append(_Line(statement, () if start[:1] in ("", "#") else tuple(_key_parts(statement))))
            continue
        path: KeyPath = ()
        parts = _key_parts(statement)
        for count, part in enumerate(parts, 1):
            path += (part,)
            if start == "[[" and count == len(parts):
                last_of[path] = last_of.get(path, -1) + 1
            if path in last_of:
                path += (last_of[path],)
        while lines and lines[-1].text.lstrip().startswith("#"):
            statement = lines.pop().text + statement
        blocks.append(_Block(path, statement))
    return blocks


def _moved(path: KeyPath, values: dict[str, Any]) -> KeyPath | None:
    """Where a table of the text is now, if anywhere."""
    moved: KeyPath = ()
    for part in path:
        if isinstance(part, int):
            tables = value_at(values, moved)
            origins = [getattr(table, "origin", -1) for table in tables] if _is_table_list(tables) else []
            if part not in origins:
                return None
            part = origins.index(part)
        moved += (part,)
    return moved if isinstance(value_at(values, moved), dict) else None


def _closing_remarks(block: _Block) -> list[_Line]:
    """Comments that a blank line parts from a table's last key are not about that table alone."""
    last = max((index for index, line in enumerate(block.lines) if line.key), default=-1)
    rest = block.lines[last + 1 :]
    blank = next((index for index, line in enumerate(rest) if not line.text.strip()), len(rest))
    return rest[blank + 1 :]


def _updated(line: _Line, old_table: Any, new_table: Any) -> _Line | None:
    old, new = value_at(old_table, line.key), value_at(new_table, line.key)
    if not line.key or same(old, new):
        return line
    if new is None:
        return None
    table = document = tomlkit.parse(line.text)
    for part in line.key[:-1]:
        table = table[str(part)]
    _replace(table, line.key[-1], old, new)
    return _Line(document.as_string(), line.key)


def _replace(container: Any, key: str | int, old: Any, new: Any) -> None:
    """Item by item where it can be, which keeps the comments within a list of several lines."""
    if isinstance(old, list) and isinstance(new, list):
        for index, (was, now) in enumerate(zip(old, new, strict=False)):
            if not same(was, now):
                _replace(container[key], index, was, now)
        for index in reversed(range(len(new), len(old))):
            del container[key][index]
        container[key].extend(_inline(item) for item in new[len(old) :])
    else:
        container[key] = _inline(new)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(map(_inline, value))
        return items
    return tomlkit.item(value)


def _dotted(path: KeyPath) -> str:
    return ".".join(tomlkit.key(part).as_string() for part in path if isinstance(part, str))


def _add_missing(blocks: list[_Block], path: KeyPath, table: dict[str, Any]) -> None:
    own = {
        key: value for key, value in table.items() if not (isinstance(value, dict) or _is_table_list(value))
    }
    home = _home(blocks, path)
    if home is None and (own or not table or isinstance(path[-1], int)):
        home = _new_block(blocks, path)
    for key, value in table.items():
        place = (*path, key)
        if home and any(home.path + line.key == place for line in home.lines):
            continue
        if home and key in own:
            home.add(place[len(home.path) :], value)
        elif isinstance(value, dict):
            _add_missing(blocks, place, value)
        else:
            for index, listed in enumerate(value):
                _add_missing(blocks, (*place, index), listed)


def _home(blocks: list[_Block], path: KeyPath) -> _Block | None:
    """The block that has this table's heading, or that writes it with dotted keys."""
    for block in blocks:
        is_dotted = starts_with(path, block.path) and any(
            starts_with(block.path + line.key, path) for line in block.lines if line.key
        )
        if block.path == path or is_dotted:
            return block
    return None


def _new_block(blocks: list[_Block], path: KeyPath) -> _Block:
    """After its nearest relatives, or else where the schema has it."""
    order: list[KeyPath] = [(), *((key,) for key in Setup.model_fields)]
    earlier = order[: order.index(path[:1])] if path[:1] in order else order
    after = max(index for index, block in enumerate(blocks) if block.path[:1] in earlier)
    for length in range(1, len(path)):
        relatives = (index for index, block in enumerate(blocks) if starts_with(block.path, path[:length]))
        after = max(relatives, default=after)
    brackets = 2 if isinstance(path[-1], int) else 1
    block = _Block(path, f"{'[' * brackets}{_dotted(path)}{']' * brackets}\n", [_Line("\n")])
    if blocks[after].lines and blocks[after].lines[-1].text.strip():
        blocks[after].lines.append(_Line("\n"))
    blocks.insert(after + 1, block)
    return block


def _put_in_order(blocks: list[_Block], path: KeyPath, value: Any) -> None:
    if _is_table_list(value):
        slots = [index for index, block in enumerate(blocks) if starts_with(block.path, path)]
        ordered = sorted((blocks[slot] for slot in slots), key=lambda block: block.path[len(path)])
        for slot, block in zip(slots, ordered, strict=True):
            if block is not blocks[slot] and block.lines and block.lines[-1].text.strip():
                block.lines.append(_Line("\n"))
            blocks[slot] = block
        value = dict(enumerate(value))
    for key, item in value.items() if isinstance(value, dict) else ():
        _put_in_order(blocks, (*path, key), item)
