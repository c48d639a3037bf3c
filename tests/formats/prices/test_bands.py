import pytest

from fjsp_gym import InputError
from fjsp_gym.formats.cells.reading import parse_csv
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import read_price_table
from tests.formats.prices.lines import steps


@pytest.mark.parametrize(
    ("text", "unit", "price"),
    [
        ("from,to,price (ct/kWh)\n0,24,20", "ct/kWh", 0.2),
        ("All in EUR/MWh\nfrom,to,price\n0,24,20", "EUR/MWh", 0.02),
        ("from,to,price,note\n0,24,20,p/kWh", "p/kWh", 0.2),
        ("All in EUR/MWh\nfrom,to,price (ct/kWh)\n0,24,20", "ct/kWh", 0.2),
        ("Tariff\nof ours\nin ct/kWh\nband,rate\nall day 0-24,20", "ct/kWh", 0.2),
        ("from,to,price,note\n0,12,20,a\n12,24,20,p/kWh", "taken as per kWh, since none is stated", 20),
    ],
)
def test_the_unit_of_bands(reading, text, unit, price):
    tariff, remarks, *_ = reading(text, unit=None)
    assert (remarks["unit"].partition(";")[0], tariff.prices) == (unit, (price,))


def test_a_given_unit_wins_and_a_profile_is_in_kw(reading):
    assert reading("from,to,price (ct/kWh)\n0,24,20", unit="EUR/MWh").tariff.prices == (0.02,)
    assert reading("from,to,load\n0,24,20", unit=None, is_power=True).remarks["unit"].startswith("taken as kW,")
    assert reading("from,to,kWh\n22,2,8\n2,22,10", unit=None, is_power=True).tariff.prices == (2, 0.5, 2)


@pytest.mark.parametrize(
    ("text", "options", "column"),
    [
        ("von,bis,Arbeitspreis\n0,24,2", {}, "Arbeitspreis"),
        ("Price list,2024\n,5\nfrom,to,rate\n0,24,2", {}, "rate"),
        ("from,to,tariff name,rate\n0,24,flat,2", {}, "rate"),
        ("from,to,net rate,gross rate\n0,24,1,2", {"column": "gross"}, "gross rate"),
        ("from,to,rate\n,,-\n0,24,2", {}, "rate"),
        ("from (value),to (value),rate\n0,24,2", {}, "rate"),
        ("from,to,rate\n0,24,2", {"column": "other"}, "rate"),
    ],
)
def test_the_column_of_prices(reading, text, options, column):
    tariff, remarks, *_ = reading(text, **options)
    assert (remarks["column"], tariff.prices) == (column, (2,))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("when,from,to,price\nTue,0,24,2\n,0,24,1", [0, 24, 48, 168]),
        ("when,days,from,to,price\nMon,,0,24,1", [0, 24]),
        ("when,also,from,to,price\nMon,Tue,0,24,1", [0, 24]),
        ("month,from,to,price\n4,0,6,1\n4,6,24,2", [0, 6, 24]),
        ("month,from,to,price\nx,0,6,1\ny,6,24,2", [0, 6, 24]),
        ("from,to,price\n00:00,05:59,1\n06:00,23:59,2", [0, 6, 24]),
        ("from,to,price\n00:00,06:04,1\n06:05,24:00,1", [0, 24]),
        ("from,to,price\n24:00,06:00,1\n06:00,00:00,2", [0, 6, 24]),
        ("from,to,price\n6,6,1", [0, 24]),
        ("from,to,price\n,,1\n6,8,2", [0, 6, 8, 24]),
    ],
)
def test_the_days_and_times_of_bands(reading, text, edges):
    assert steps(reading(text))[1] == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,price", "the table has no rows under its header"),
        ("month,from,to,price\n4,0,24,1\n5,0,24,2", "row 1: the prices depend on 'month'"),
        ("month,from,to,price\n4,0,24,1\nx,0,24,2", "row 1: the prices depend on 'month'"),
        ("from,to,price\n0,24,x", "row 2, column C (price): must be a number"),
        ("from,to,price\n6,,1", "row 2, column B (to): must be a time of day"),
        ("from,to,price\n0,24,1e13", "the table: prices"),
        ("from,to,price\n00:00,06:02,1\n06:03,24:00,2", "the table has no price from 06:02 to 06:03"),
        ("from,to,price\n00:00,05:59,1\n06:05,24:00,2", "the table has no price from 05:59 to 06:05"),
    ],
)
def test_wrong_bands_are_named(refusal, text, message):
    assert refusal(text).startswith(message)


def in_a_workbook(text, **settings):
    table = parse_csv(text, "tariff")
    table.place = "sheet 'tariff'"
    return read_price_table(table, PriceOptions(), {"tariff repeats": "no"} | settings).tariff


STEPS = "from hour,to hour,price\n0,6,1\n6,30,2"


def test_a_workbooks_steps_in_hours_take_its_settings():
    tariff = in_a_workbook(STEPS, currency="CHF", origin="2024-04-08T00:00:00+02:00", timezone="Europe/Zurich")
    assert (tariff.starts, tariff.end, tariff.repeat) == ((0, 6), 30, False)
    assert (tariff.currency, tariff.origin, tariff.timezone) == ("CHF", "2024-04-08T00:00:00+02:00", "Europe/Zurich")
    assert in_a_workbook(STEPS, **{"tariff repeats": "Yes"}).repeat


def test_other_tables_of_a_workbook_are_bands(reading):
    assert in_a_workbook("from,to,price\n6,6,1").end == 24
    assert in_a_workbook("days,from hour,to hour,price\ndaily,6,6,1").end == 168
    assert reading("from hour,to hour,price\n6,6,1").tariff.end == 24


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STEPS.replace("\n0,", "\n1,"), "row 2, column A .*: must be 0, so that the steps follow"),
        (STEPS.replace("\n6,", "\n7,"), "row 3, column A .*: must be 6, so that the steps follow"),
        ("from,to,price", "^sheet 'tariff' has no rows"),
        ("from,to,price\n0,12,1", "^sheet 'tariff' has no price"),
        ("from,to,price\n0,24,1e13", "^sheet 'tariff': prices"),
        ("a,b\nc,d", "^sheet 'tariff' has neither"),
    ],
)
def test_a_wrong_sheet_is_named(text, message):
    with pytest.raises(InputError, match=message):
        in_a_workbook(text)
