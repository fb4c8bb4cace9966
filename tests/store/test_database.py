import ast
import re
from pathlib import Path

from gaterun import store

# The syntax and functions that SQLite has added since 3.7.15. Debian 11's 3.34 lacks RETURNING.
NEWER_SQL = re.compile(
    r"\b(RETURNING|STRICT|ON CONFLICT|WITH|WITHOUT ROWID|OVER|FILTER|GENERATED|NULLS|TRUE|FALSE"
    r"|(RENAME|DROP) COLUMN|(RIGHT|FULL) JOIN|IS (NOT )?DISTINCT|INDEX .* WHERE"
    r"|UPDATE [^(]* FROM)\b|->|(?i:\b(json\w*|iif|unixepoch|printf|format|concat|char|unicode)\()"
)


def test_the_store_uses_no_sql_that_is_newer_than_the_minimum_sqlite():
    strings = [
        node.value
        for source in Path(store.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert any("INSERT INTO studies" in text for text in strings)
    assert [text for text in strings if NEWER_SQL.search(text)] == []
