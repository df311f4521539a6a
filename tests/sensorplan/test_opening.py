import pytest

from networks.errors import InputError
from sensorplan.files.rule_files import table_text


def lines_of(tmp_path, text):
    path = tmp_path / "benefits.csv"
    path.write_text(text, encoding="utf-8")
    return table_text(path).splitlines()


@pytest.mark.parametrize(
    "text",
    [
        "From Link;To Link;Benefit\n1;2;1.200\n2;3;7,5\n",
        "from_link_id;to_link_id;benefit (EUR)\n1.0;2;1 200,00 €\n2;3;7,50\n",
        'from_link,to_link,benefit\n1,2,"1,200"\n2,3,7.5\n',
    ],
)
def test_benefits_are_read_like_any_other_numbers(tmp_path, text):
    assert lines_of(tmp_path, text)[1:] == ["1,2,1200.0,", "2,3,7.5,"]


def test_a_benefit_that_reads_either_way_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2, column benefit"):
        lines_of(tmp_path, "from_link;to_link;benefit\n1;2;1.200\n")


def test_rows_keep_their_numbers_and_ids_stay_text(tmp_path):
    lines = lines_of(tmp_path, "Benefits\nfrom_link;to_link;benefit;route\n\n1,5;007;3;a\n")
    assert lines[3] == '"1,5",007,3.0,a'
