import json
import runpy

import pytest

from fjsp_gym import InputError
from tests.shops import ROOT

verified = runpy.run_path(str(ROOT / "scripts/tools/verify_records.py"))["verified"]
DATA = ROOT.parent / "shared/data"


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data")
@pytest.mark.parametrize("file", sorted((ROOT / "records").glob("*.json")), ids=lambda path: path.stem)
def test_a_record_holds_on_its_public_instance(file):
    assert "holds" in verified(file, DATA)


@pytest.mark.parametrize("change", [{"start": [0, 2], "makespan": 6}, {"makespan": 6}, {"published": 7}])
def test_a_record_that_clashes_is_misstated_or_beats_nothing_is_refused(tmp_path, change):
    (tmp_path / "shop.fjs").write_text("2 1 1\n1 1 1 3\n1 1 1 4\n")
    record = {"file": "shop.fjs", "makespan": 7, "published": 8, "source": "a book", "machine": [0, 0], "start": [0, 3]}
    (file := tmp_path / "record.json").write_text(json.dumps(record))
    assert "7 holds" in verified(file, tmp_path)
    file.write_text(json.dumps(record | change))
    with pytest.raises((InputError, ValueError)):
        verified(file, tmp_path)
