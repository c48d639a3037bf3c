import csv

import pytest

from fjsp_gym import InputError, load_instance

CLEAN = "2 3\n2 1 1 5 2 2 0 1 7\n1 1 2 4\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **arguments):
        (tmp_path / "shop.fjs").write_bytes(text.encode())
        return load_instance(tmp_path / "shop.fjs", **arguments)

    return read


def times(shop):
    return [[{o.machine: o.time for o in step.options} for step in job.operations] for job in shop.jobs]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "2 3 1.33\n2 1 1 5 2 2 0 1 7\n1 1 2 4",
        "\ufeff2\t3\t2\r\n 2  1 1\t5  2 2 0 1 7 \r\n1 1 2 4\r\n\r\n",
        "2 3 1,5\n2 1 0 5 2 1 0 0 7\n1 1 1 4\n",
    ],
)
def test_dialects(read, text):
    shop = read(text)
    assert times(shop) == [[{0: 5}, {1: 0, 0: 7}], [{1: 4}]]
    assert [machine.speeds for machine in shop.machines] == [(1,)] * 3
    assert "one speed" in shop.notes[0]


def test_paper_energy_keeps_the_jobs(read):
    shop = read(CLEAN, energy="paper")
    assert times(shop) == times(read(CLEAN))
    assert shop.machines[0].speeds == (1, 2, 3, 4) and shop.machines[0].setup_times.shape == (2, 2) and shop.transport
    assert not any("one speed" in note for note in shop.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 3\n2 1 1 5 2 2 0 1 7 8\n1 1 2 4", "line 2: '8' is left over"),
        ("2 3\n2 1 1 5 2 2 0 1\n1 1 2 4", "line 2: operation 2 of 2: the line ends"),
        ("2 3\n2 1 1 5 2 2 0 1 7\n", "announces 2 jobs, but 1 follow"),
        (CLEAN + "1 1 1 1", "line 4: is one line more"),
        ("1 3\n1 0", "line 2: operation 1 of 1: the number of machines"),
        ("1 3\n1 1 1 -5", "time on machine 1 must be a number of at least 0"),
        ("1 3\n1 1 1 nan", "not 'nan'"),
        ("1 3\n1 2 0 1 3 1", "uses machine 3, but the header's 3 machines count from 0"),
        ("99999999 3\n", "over the limit"),
        ("job,time\n", "line 1: is neither JSON nor"),
    ],
)
def test_damage_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "instance toy\n+++++\n2 2\n0 5 1 7\n1 4 0 6\n",
        "Nb of jobs, Nb of Machines, Time seed\n 2 2 840612802 398197754 11 11\nTimes\n5 7\n4 6\nMachines\n1 2\n2 1\n",
    ],
    ids=["OR-Library", "Taillard"],
)
def test_job_shop_files_with_a_time_unit(text, tmp_path):
    (tmp_path / "toy.txt").write_text(text)
    assert times(load_instance(tmp_path / "toy.txt", time_unit="15 min")) == [
        [{0: 1.25}, {1: 1.75}],
        [{1: 1}, {0: 1.5}],
    ]
    with pytest.raises(InputError, match="--time-unit must be"):
        load_instance(tmp_path / "toy.txt", time_unit="fortnight")


def test_setup_matrices_may_follow_the_jobs(read):
    shop = read(CLEAN + "\n0 1\n2 0\n0 3\n4 0\n0 5\n6 0\n", time_unit="30min")
    assert [each.setup_times[1, 0] for each in shop.machines] == [1, 2, 3]
    with pytest.raises(InputError, match="3 matrices of 2 lines"):
        read(CLEAN + "0 1\n2 0\n")


def test_jobs_may_differ_in_length_and_revisit_machines(tmp_path):
    (tmp_path / "plant.txt").write_text("2 3\n2 5 0 7 2 1 -1 -1\n1 4\n")
    assert times(load_instance(tmp_path / "plant.txt")) == [[{2: 5}, {0: 7}, {2: 1}], [{1: 4}]]
    (tmp_path / "cut.txt").write_text("4 2\n0 1 1 1\n1 1 0 1\n0 1 1 1\n1 1\n")
    with pytest.raises(InputError, match="line 5: does not visit each"):
        load_instance(tmp_path / "cut.txt")


@pytest.mark.parametrize(
    ("block", "second"),
    [
        ("+++\n instance toy{n}\n+++\n A 1x2 shop, table {n}\n1 2\n0 {n} 1 7\n", "TOY2"),
        ("Nb of jobs\n1 2 9 9\nTimes\n{n} 7\nMachines\n1 2\n", 2),
    ],
)
def test_one_instance_is_picked_from_several(block, second, tmp_path):
    (path := tmp_path / "all.txt").write_text("".join(block.format(n=n) for n in (1, 2, 3)))
    with pytest.raises(InputError, match="holds 3 instances; choose with --pick"):
        load_instance(path)
    assert times(load_instance(path, pick=second)) == [[{0: 2}, {1: 7}]]


def test_every_public_instance_has_its_published_size(shared):
    with (shared / "data/fjsp/bounds.csv").open() as file:
        jobs = {row["file"]: int(row["jobs"]) for row in csv.DictReader(file)}
    paths = list((shared / "data/fjsp").glob("*/*.fjs"))
    assert len(paths) == 402
    for path in paths:
        assert len(load_instance(path).jobs) == jobs[f"{path.parent.name}/{path.name}"]


def test_public_dialects(shared):
    mk01 = times(load_instance(shared / "data/fjsp/brandimarte/mk01.fjs"))
    for path in (shared / "data/dialects").iterdir():
        if path.name.startswith(("damaged", "other_format")):
            with pytest.raises(InputError, match=r"line \d+"):
                load_instance(path)
        else:
            assert (times(load_instance(path)) == mk01) == path.name.startswith("mk01")
