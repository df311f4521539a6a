import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from sensorplan.presentation.typed_numbers import Quantity

MONEY, WHOLE = Quantity("Budget", "money"), Quantity("Sensors", "whole")
SHARE, SECONDS = Quantity("Share", "share"), Quantity("Time limit", unit="s")

READ = {
    MONEY: {
        4500: ["4,500", "$4,500", "4 500", "4\u202f500", "4'500", "4.5k", "4,5k", "4.500,00 €"],
        50_000: ["50,000", " 50 000 ", "50K", "50 thousand", "USD 50,000.00", "5e4"],
        1_250_000: ["1,250,000", "1.250.000", "1.25m", "1.250 million", "12,50,000"],
        4.5: ["4.5", "4,5", "4,50", "4.50", "4.5000"],
        0.125: ["0.125", "0,125", ".125"],
    },
    WHOLE: {12: ["12", "12.0"], 1000: ["1,000", "1k"]},
    SHARE: {0.9: ["0.9", "0,9", "90%", "90 %"]},
    SECONDS: {30: ["30", "30 s", "30s"], 1200: ["1,200"], 1.125: ["1.125"]},
}


@pytest.mark.parametrize(
    ("quantity", "text", "value"),
    [(q, text, value) for q, cases in READ.items() for value in cases for text in cases[value]],
)
def test_numbers_as_people_type_them(quantity, text, value):
    assert quantity.read(text) == value


@pytest.mark.parametrize(
    ("quantity", "text", "words"),
    [
        (MONEY, "4.500", "'4.5' or '4500'"),
        (MONEY, "1,250k", "two ways"),
        (WHOLE, "1.000", "two ways"),
        (WHOLE, "2.5", "not a whole number"),
        (SECONDS, "5m", "not a number"),
        *(
            (MONEY, text, "not a number")
            for text in (
                "1,2,3",
                "45,00,0",
                "4500,000",
                "10-20",
                "5 5",
                "ten",
                "50%",
                "nan",
                "1e999",
            )
        ),
    ],
)
def test_what_is_ambiguous_or_no_number_is_refused(quantity, text, words):
    with pytest.raises(InputError, match=f"{quantity.title}: .*{words}"):
        quantity.read(text)


@pytest.mark.parametrize(
    ("quantity", "text", "values"),
    [
        (MONEY, "2 500 2 500", [2500, 2500]),
        (MONEY, "2 500; 2 500", [2500, 2500]),
        (MONEY, "10 000 10 000 15 000", [10_000, 10_000, 15_000]),
        (MONEY, "$10,000  $10,000, 15 k", [10_000, 10_000, 15_000]),
        (MONEY, "10,000,10,000", [10_000, 10_000]),
        (MONEY, "1500,3000", [1500, 3000]),
        (MONEY, "750 750", [750, 750]),
        (MONEY, "1 000 000", [1_000_000]),
        (MONEY, "10k,1.5m", [10_000, 1_500_000]),
        (WHOLE, "1,3,7", [1, 3, 7]),
        (WHOLE, "50 100 200", [50, 100, 200]),
        (SHARE, "0,5; 75 %", [0.5, 0.75]),
    ],
)
def test_lists(quantity, text, values):
    assert quantity.read_several(text) == values


@pytest.mark.parametrize("text", ["750,750", "10 500 750", "2 500", "100 000 250 000"])
def test_an_ambiguous_list_is_refused(text):
    with pytest.raises(InputError, match="two ways"):
        MONEY.read_several(text)


@settings(max_examples=300)
@given(st.sampled_from([MONEY, SHARE, SECONDS]), st.floats(0, 1e18) | st.integers(0, 10**9))
def test_what_a_field_shows_reads_back_the_same(quantity, value):
    for each in (value, round(value / 1000, 3)):
        assert quantity.read(quantity.shown(each)) == each


@settings(max_examples=300)
@given(st.sampled_from([MONEY, WHOLE, SHARE]), st.text("0159,. ;'ekm$%-٣²", max_size=9))
def test_any_text_gives_numbers_or_a_refusal(quantity, text):
    try:
        assert all(isinstance(each, int | float) for each in quantity.read_several(text))
    except InputError as error:
        assert quantity.title in str(error)
