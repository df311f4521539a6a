import pytest

from sensorplan.presentation.remedies import with_controls


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Free it, or cover the rest (--partial).", "Free it, or cover the rest."),
        ("Keep fewer (--max-routes 1).", "Keep fewer (“Routes a pair”: 1)."),
        ("If not, give --direction falling.", "If not, set “Direction of travel” to falling."),
        ("Give --length-unit to use them.", "Set “Length unit” to use them."),
        ("The max sensors cannot be -1.", "“Most new sensors” cannot be -1."),
        (
            "See the most with flow-capture.",
            "See the most with the question “See the most vehicles within a budget”.",
        ),
        ("There is no link a--budget in --odd.csv.", "There is no link a--budget in --odd.csv."),
    ],
)
def test_a_message_names_the_controls_of_the_page(message, shown):
    assert with_controls(message) == shown
