import pytest

from fjsp_gym import InputError, InputNote, Tariff
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.renewing import load_prices_on
from fjsp_gym.problem.limits import MOST

WRITTEN_OUT = 4 * 168  # hours for which repeating prices go on after the new ones
FLAT = Tariff(starts=[0], prices=[0.2], end=24, repeat=True)
SPRING = FLAT.replace(origin="2024-03-30T00:00+01:00", timezone="Europe/Berlin")


def test_new_prices_count_from_the_old_hour_0(tmp_path):
    def renewed(text, old=SPRING):
        (tmp_path / "new.csv").write_text(text)
        tariff = load_prices_on(tmp_path / "new.csv", old)
        assert (tariff.origin, tariff.timezone) == (old.origin, old.timezone)
        return tariff.starts[:3], tariff.prices[:3], tariff.end

    header = "time,price (EUR/kWh)\n"
    assert renewed(header + "2024-03-29 23:00,1\n2024-03-30 00:00,2\n2024-03-30 01:00,3\n") == (
        (0, 1, 2),
        (2, 3, 0.2),
        2 + WRITTEN_OUT,
    )
    later = header + "2024-03-31 02:00Z,4\n2024-03-31 03:00Z,5\n"
    with pytest.warns(InputNote, match="until then the plan's own hold"):
        assert renewed(later) == ((0, 24, 27), (0.2, 0.2, 4), 29 + WRITTEN_OUT)
    with pytest.raises(InputError, match="after the plan's have ended"):
        renewed(later, SPRING.replace(repeat=False))
    bands = "from,to,price\n06:00,22:00,2\n22:00,06:00,1\n"
    assert renewed(bands, FLAT.replace(origin="2024-04-08T06:00:00")) == ((0, 16, 18), (2, 1, 1), 24)


NAIVE = Tariff(starts=[0, 6], prices=[1, 2], end=24, repeat=True, origin="2024-03-13T00:00:00", currency="EUR")


@pytest.fixture
def renew(tmp_path):
    def renew(old, *times, unit="EUR/kWh", **options):
        (tmp_path / "new.csv").write_text(f"time,{unit}\n" + "".join(f"2024-03-{time},9\n" for time in times))
        return load_prices_on(tmp_path / "new.csv", old, PriceOptions(**options) if options else None)

    return renew


def test_the_old_prices_repeat_until_the_new_begin(renew):
    tariff = renew(NAIVE, "14 06:00", "14 07:00")
    assert (tariff.starts[:7], tariff.prices[:7]) == ((0, 6, 24, 30, 31, 32, 48), (1, 2, 1, 9, 9, 2, 1))
    assert renew(NAIVE, "13 00:30", "13 01:30").starts[:5] == (0, 0.5, 1.5, 2.5, 6)
    assert renew(NAIVE.replace(repeat=False), "14 00:00", "14 01:00").starts == (0, 6, 24, 25)


def test_new_prices_from_hour_0_need_no_note_on_the_old(renew):
    with pytest.warns(InputNote) as notes:
        assert renew(NAIVE, "13 00:00", "13 01:00").prices[:3] == (9, 9, 1)
    assert len(notes) == 1


def test_repeating_prices_go_on_for_the_hours_needed(renew):
    times = ("13 02:00", "13 03:00", "13 04:00")
    assert [renew(NAIVE, *times, hours=hours).end for hours in (1, 2000)] == [5 + WRITTEN_OUT, 2000]


def test_a_gap_ends_the_new_prices(renew):
    times = ("13 00:00", "13 01:00", "13 02:00", "13 09:00")
    assert [renew(old, *times).prices.count(9) for old in (NAIVE, FLAT)] == [3, 3]


def test_a_plan_without_a_zone_takes_that_of_the_file_and_one_with_an_offset_keeps_it(renew):
    assert renew(NAIVE, "13 00:00+02:00", "13 01:00+02:00").origin == "2024-03-13T00:00:00+02:00"
    old = NAIVE.replace(origin="2024-03-13T01:00:00+02:00")
    for zone, end in (("", 2), ("Z", 4)):
        tariff = renew(old, *(f"13 0{hour}:00{zone}" for hour in range(3)))
        assert (tariff.origin, tariff.end) == (old.origin, end + WRITTEN_OUT)


def test_a_given_zone_is_that_of_the_file(renew):
    tariff = renew(SPRING, "30 00:00", "30 01:00", timezone="UTC")
    assert (tariff.prices[:4], tariff.timezone) == ((0.2, 9, 9, 0.2), "Europe/Berlin")


def test_a_repeating_tariff_with_a_later_origin_holds_from_hour_0(tmp_path):
    (tmp_path / "new.json").write_text(
        '{"starts": [0], "prices": [9], "end": 24, "repeat": true, "origin": "2025-01-01"}'
    )
    assert load_prices_on(tmp_path / "new.json", NAIVE).prices[0] == 9


def test_two_currencies_are_not_joined(renew):
    with pytest.raises(InputError, match="its prices are in USD, but the others in EUR"):
        renew(NAIVE, "14 00:00", "14 01:00", unit="USD/kWh")
    assert renew(NAIVE, "14 00:00", "14 01:00", unit="per kWh").end == 26 + WRITTEN_OUT


def test_too_many_old_steps_are_refused_before_they_are_written_out(renew, monkeypatch):
    monkeypatch.setitem(MOST, "price steps", 5)
    with pytest.raises(InputError, match=r"new\.csv: 62 price steps are over the limit"):
        renew(NAIVE, "15 00:00", "15 01:00")
