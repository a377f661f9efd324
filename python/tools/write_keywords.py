"""Writes lastspike/_keywords.py, from which editors and type checkers learn each keyword.

Run it with the package installed, after a change of keywords; a test fails until then.
"""

from pathlib import Path

from lastspike import _commands, _signatures

KEYWORDS = Path(__file__).parents[1] / "lastspike/_keywords.py"

HEADING = """\
\"""The keywords of each command, for type checkers. python/tools/write_keywords.py writes it.\"""

from typing import TypedDict

from . import _types
"""


def source() -> str:
    lines = [HEADING]
    for verb in _commands.__all__:
        if hasattr(getattr(_commands, verb), "__signature__"):
            lines.append(f"\nclass {verb.title().replace('_', '')}(TypedDict, total=False):")
            for name, types in _signatures.keyword_types(verb).items():
                spelled = [own if own.islower() else f"_types.{own}" for own in types]
                lines.append(f"    {name}: {' | '.join(spelled)} | None")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    KEYWORDS.write_text(source(), "utf-8")
