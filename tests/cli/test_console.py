import io
import json
import sys
from pathlib import Path

import pytest

from fjsp_agents.cli import console, main
from tests.shops import hand_document


@pytest.mark.parametrize(("encoding", "signs"), [("cp1252", "-×é"), ("ascii", r"-x\xe9"), ("utf-8", "−×é")])
def test_no_character_crashes_the_output(tmp_path, monkeypatch, encoding, signs):
    monkeypatch.chdir(tmp_path)
    Path("shop.json").write_text(json.dumps(hand_document() | {"−×é旋盤": 1}))
    monkeypatch.setattr(sys, "argv", ["fjsp", "convert", "shop.json", "-o", "out.json"])
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    with pytest.raises(SystemExit, match="2"):
        main()
    console.say("−×é旋盤")
    print("\udc80")  # from a file name that is not UTF-8
    expected = signs + "旋盤".encode(encoding, "backslashreplace").decode(encoding)
    assert out.buffer.getvalue().decode(encoding).split() == [expected, r"\udc80"]
    assert expected in err.buffer.getvalue().decode(encoding)


def test_a_table_with_chinese_names_stays_aligned(capsys):
    console.say_table(["machine", "kW"], [["车床", "5"]], left=[0])
    assert capsys.readouterr().out == "machine  kW\n车床      5\n"
