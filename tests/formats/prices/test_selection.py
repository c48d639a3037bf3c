import pytest

from fjsp_gym import InputError
from fjsp_gym.formats.cells.table import Column, Row, looks_numeric
from fjsp_gym.formats.prices.selection import pick, share_of, spread_sample
from tests.formats.prices.lines import timed


def labelled(header, *labels, hours=3):
    """A series for each label, whose prices are its position."""
    rows = (f"2024-03-13 0{hour}:00,{label},{n}" for hour in range(hours) for n, label in enumerate(labels))
    return [f"time,{header},price", *rows]


def test_a_whole_name_wins_over_one_with_a_unit_and_that_over_a_part():
    names = ["DE-LU", "DE (EUR/MWh)", "de"]
    assert [pick("column", "DE", names[:count]) for count in (1, 2, 3)] == [0, 1, 2]


def test_a_message_lists_the_names_that_fit_or_else_all_up_to_sixty():
    with pytest.raises(InputError, match=r"'a' fits several time columns; choose with --time-column from: ab; ac$"):
        pick("time column", "a", ["ab", "x", "ac"])
    with pytest.raises(InputError, match=r"'a' fits no sheets; choose with --sheet from: 0; 1; .*; 59$"):
        pick("sheet", "a", list(map(str, range(70))))


def test_a_sample_spans_the_table_with_an_odd_stride():
    assert [spread_sample(range(count))[1] for count in (799, 800, 1600)] == [1, 3, 5]


def test_missing_cells_count_in_no_share():
    rows = [Row(n, [cell]) for n, cell in enumerate(["1", "n/a", "x", "", "2", "3"])]
    assert [share_of(rows, Column(index, "", ""), looks_numeric) for index in (0, 1)] == [0.75, 0]


@pytest.mark.parametrize(
    ("header", "column"), [("time,price,EUR/kWh", "EUR/kWh"), ("time,volume,price", "price"), ("time,,x", "x")]
)
def test_a_unit_marks_the_prices_more_surely_than_a_word(reading, header, column):
    cells = ",2" if ",," in header else "1.5,2"
    assert reading(timed(header, "{t}," + cells)).remarks["column"] == column


def test_a_table_whose_only_numbers_are_times_has_no_prices(refusal):
    assert refusal(["date,hour", "2024-03-13,1", "2024-03-13,2"]) == "no column holds prices"


@pytest.mark.parametrize(
    ("lines", "options", "price", "zone"),
    [
        (labelled("node", "A", "B"), {"column": "B"}, 1, "B"),
        (labelled("node", "A", "B"), {"column": "price", "zone": "B"}, 1, "B"),
        (labelled("node", "A"), {"zone": "a"}, 0, "A"),
        (labelled("node", "17", "18"), {"zone": "18"}, 1, "18"),
        (labelled("node", "price A", "B"), {"zone": "price"}, 0, "price A"),
        (labelled("from node,to node", "A,B", "B,A"), {"zone": "to node=A"}, 1, "A"),
        (labelled("node", "x=1", "x=2"), {"zone": "x=2"}, 1, "x=2"),
        (labelled("node,kind", "A,x", "node=,y"), {"zone": "node="}, 1, "node="),
        (labelled("node,name", "N1,North 1", "N2,North 2"), {"zone": "2"}, 1, "N2"),
        (labelled("market,node", "North pool,South", "North pool,North hub"), {"zone": "north"}, 1, "North hub"),
        (labelled("node,kind", "A,x", "A,y", "B,x", "B,y"), {"zone": ["B", "y"]}, 3, "B, y"),
    ],
)
def test_rows_are_chosen_by_their_labels(reading, lines, options, price, zone):
    tariff, remarks, *_ = reading(lines, **options)
    assert (tariff.prices, remarks["zone"]) == ((price,) * 3, zone)


TWO_COLUMNS = timed("time,note,North,South", "{t},south wind,1.5,2.5")


def test_a_zone_may_be_a_column(reading, refusal):
    assert reading(TWO_COLUMNS, zone="south").tariff.prices[0] == 2.5
    assert refusal(TWO_COLUMNS, zone="east") == "'east' fits no columns; choose with --column from: North; South"
    assert refusal(TWO_COLUMNS, column="wind").startswith("'wind' fits no columns")
    both = labelled("node,other", "A,7.5", "B,8.5")
    assert reading(both, zone=["other", "B"]).tariff.prices[0] == 8.5
    assert refusal(both, zone="B", column="x").startswith("'x' fits no columns")


def test_a_zone_that_no_row_names_is_ignored_beside_a_column(reading):
    remarks = reading(TWO_COLUMNS, zone="north", column="South").remarks
    assert (remarks["column"], remarks["ignored"]) == ("South", "--zone north, which no row names")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (labelled("node", "A", "B"), {}, "it holds prices for 2 zones; choose with --zone from: A; B"),
        (labelled("node", "A", "B"), {"column": "price"}, "it holds prices for 2 zones"),
        (labelled("node", "A", "B", hours=1), {}, "it holds prices for 2 zones"),
        (labelled("node", "A", "B"), {"zone": "Q"}, "'Q' fits no zones; choose with --zone, which may be repeated,"),
        (labelled("node", "A1", "A2"), {"zone": "A"}, "'A' fits several zones; choose with --zone from: A1; A2"),
        (labelled("x,y", "A,B", "B,A"), {"zone": "A"}, "--zone from: x=A; y=A"),
        (labelled("x,y", "A1,A1", "A2,A2"), {"zone": "A"}, "--zone from: x=A1; x=A2; y=A1; y=A2"),
        (labelled("node", "17", "18"), {}, "several rows have each time, and differ in 'node'"),
        (labelled("id,node", "17,A", "18,A", "19,B"), {}, "--zone from: A; B"),
        (labelled("kind,node", "x,A", "x,B", "y,C"), {}, "--zone from: A; B; C"),
        (labelled("node", "A", "A"), {}, "row 3: has the time of row 2"),
        (labelled("load", "1.5", "2.5"), {}, "row 3: has the time of row 2"),
        (timed("time,id,price", "{t},10{i},{i}", [0, 0, 60, 60]), {}, "row 3: has the time of row 2"),
    ],
)
def test_several_series_are_asked_about_by_the_label_that_tells_them_apart(refusal, lines, options, message):
    assert message in refusal(lines, **options)


def test_a_few_repeated_times_are_a_fault_and_no_second_series(refusal):
    def with_one_repeat(hours):
        return [*labelled("node", "A", hours=hours), "2024-03-13 01:00,B,9"]

    assert refusal(with_one_repeat(4)).startswith("it holds prices for 2 zones")
    assert refusal(with_one_repeat(5)).startswith("row 7: has the time of row 3")
    duplicated = [*with_one_repeat(5), "2024-03-13 02:00,A,0"]
    assert refusal(duplicated).startswith("row 7: has the time of row 3")
