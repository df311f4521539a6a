import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from sensorplan.exports.outputs import write_output
from sensorplan.files import study_file
from sensorplan.files.study_file import key_of_dataset, read_study_file, write_study_file
from tests.command_line import run, write_town
from tests.sensorplan.studies import members_of, rewrite_manifest, write_members


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    town, path = write_town(folder / "town", names=("Mäkelänkatu",)), folder / "s.sensorplan"
    run("solve --model flow-capture --max-sensors 2 --front --fix dc", town, "-o", path)
    run("failures", path, "-o", path)
    run("phases --budgets 750,750", path, "-o", path)
    return path


def test_a_study_is_read_as_it_was_written(saved, tmp_path):
    whole = read_study_file(saved)
    write_study_file(whole, tmp_path / "copy.sensorplan")
    assert members_of(tmp_path / "copy.sensorplan") == members_of(saved)
    assert all(name.endswith((".json", ".csv")) for name in members_of(saved))
    assert "local" not in json.loads(members_of(saved)["study.json"])
    dataset = whole.datasets[whole.study.data]
    assert key_of_dataset(dataset) == whole.study.data
    assert dataset.network.names[0] == "Mäkelänkatu"


def test_a_freeway_study(tmp_path):
    path = tmp_path / "f.sensorplan"
    run("solve demo-freeway --cell-length 2000 --max-sensors 2 --solver uniform -o", path)
    whole = read_study_file(path)
    assert key_of_dataset(whole.datasets[whole.study.data]) == whole.study.data
    assert whole.results[whole.study.shown].sensor_count == 2


@pytest.mark.parametrize(
    ("version", "words"),
    [(3, "newer"), (2.5, "newer"), ("2", "damaged"), (0, "damaged"), (None, "damaged")],
)
def test_other_formats_are_refused(saved, tmp_path, version, words):
    path = tmp_path / "other.sensorplan"
    path.write_bytes(saved.read_bytes())
    rewrite_manifest(path, format=version)
    with pytest.raises(InputError, match=words):
        read_study_file(path)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    whole, before = read_study_file(saved), saved.read_bytes()
    monkeypatch.setattr(study_file, "write_dataset", full)
    with pytest.raises(InputError, match="disk is full"):
        write_study_file(whole, saved)
    assert saved.read_bytes() == before
    assert not list(saved.parent.glob(".unfinished*"))


def test_each_missing_part_is_noticed(saved, tmp_path):
    members, path = members_of(saved), tmp_path / "bad.sensorplan"
    for name in members:
        write_members(path, {other: members[other] for other in members if other != name})
        if name.startswith(("results/", "analyses/")):
            assert "'Run 1' was damaged" in read_study_file(path).losses[0]
            continue
        with pytest.raises(InputError, match=r"bad\.sensorplan"):
            read_study_file(path)


@pytest.mark.parametrize("in_the_zip", [True, False], ids=["failed checksum", "cut"])
def test_a_damaged_result_costs_only_its_run(tmp_path, in_the_zip):
    path, solve = tmp_path / "s.sensorplan", "solve nguyen-dupuis --model link-flows --name"
    for name in ("North", "South"):
        run(solve, name, "-o", path)
    members, name = members_of(path), f"results/{read_study_file(path).study.runs[0].id}.json"
    write_members(path, members | {name: b"the-first-result"})
    if in_the_zip:
        path.write_bytes(path.read_bytes().replace(b"the-first-result", b"THE-FIRST-RESULT"))

    assert "The run 'North' was damaged" in run("runs", path).err
    assert "The run 'North' was damaged" in run(solve, "West", "-o", path).err
    assert [each.name for each in read_study_file(path).study.runs] == ["South", "West"]


@given(st.floats(0, 1), st.binary(max_size=6), st.booleans())
def test_damaged_bytes_are_refused_or_harmless(saved, place, junk, cut):
    content, path = saved.read_bytes(), saved.with_name("bad.sensorplan")
    at = int(place * len(content))
    path.write_bytes(content[:at] + junk + (b"" if cut else content[at + len(junk) :]))
    with suppress(InputError):
        whole = read_study_file(path)
        assert whole.results == read_study_file(saved).results or whole.losses


def _paths_in(value, path=()):
    inner = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in inner:
        yield (*path, key)
        yield from _paths_in(item, (*path, key))


@settings(max_examples=60)
@given(st.randoms(use_true_random=False), st.sampled_from([None, -1, "zz", [], {}, float("nan")]))
def test_edited_documents_give_a_message_or_an_export(saved, random, value):
    members, path = members_of(saved), saved.with_name("edited.sensorplan")
    name = random.choice([name for name in members if not name.startswith("data/")])
    document = holder = json.loads(members[name])
    *way, last = random.choice(list(_paths_in(document)))
    for key in way:
        holder = holder[key]
    holder[last] = value
    write_members(path, members | {name: json.dumps(document)})
    try:
        whole = read_study_file(path)
    except InputError as error:
        assert "edited.sensorplan" in str(error)
        return
    with suppress(InputError):
        for each in whole.study.runs:
            write_output(whole, each, path.with_suffix(".geojson"))
