"""The docs' pictures can be drawn anew, and that of the model shows what its caption says."""

from xml.etree import ElementTree

import pytest

from fjsp_gym import check


def test_the_model_picture_has_every_kind_of_activity_at_the_cost_worked_by_hand(import_script):
    figure = import_script("tools/figure_of_model")
    assert check(figure.SHOP, figure.SCHEDULE).cost_of == pytest.approx(
        {
            "processing": 16 * 2.5 * 0.2 + 4 * (0.2 + 3 * 0.3 + 2 * 0.1) + 40 * 7 * 0.1,
            "setup": 2 * 1.25 * 0.2,
            "idle": 1 * 1.25 * 0.2 + 8 * 1.5 * 0.1,
            "transport": 1.5 * 0.2 + 1.5 * 0.1,
            "restart": 20 * 1.5 * 0.3,
        }
    )


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("model", "restart"),
        ("improvement-step", "reassign_critical"),
        ("dispatch-step", "at speed 1"),
        ("online-step", "hidden from the agent"),
        ("search-step", "least cost by the deadline"),
        ("phases", "Closing phase"),
    ],
)
def test_a_picture_is_drawn_with_its_labels_as_text(import_script, monkeypatch, tmp_path, name, label):
    monkeypatch.setattr("sys.argv", ["draw_figures.py", "--only", name, "-o", str(tmp_path)])
    import_script("tools/draw_figures").main()
    assert label in "".join(ElementTree.parse(tmp_path / f"{name}.svg").getroot().itertext())
