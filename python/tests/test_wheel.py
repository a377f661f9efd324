"""What the installed wheel carries beside the code."""

import runpy
from importlib import metadata
from pathlib import Path

WRITER = Path(__file__).parents[1] / "tools/write_notices.py"


def test_the_wheel_has_the_notices_of_the_font_and_of_every_crate():
    (file,) = (own for own in metadata.files("lastspike") if own.name == "THIRD-PARTY-NOTICES")
    text = file.read_text("utf-8")
    assert "Bitstream" in text and "tiny-skia" in text and "Redistribution and use" in text
    assert text == runpy.run_path(str(WRITER))["notices"](), "run python/tools/write_notices.py"
