from tests.command_line import answer, refusal, run

CAPTURE = "solve town --model flow-capture"


def test_flags_take_numbers_as_typed_and_say_so():
    done = run(f"{CAPTURE} --cost counter=4,500 --budget 10k --time-limit '20 s' --json")
    assert done.json["cost"] == 9000
    assert "--budget 10k is read as $10,000." in done.err
    assert "--cost counter 4,500 is read as $4,500." in done.err
    assert "--max-sensors: '2.5' is not a whole number" in refusal(f"{CAPTURE} --max-sensors 2.5")


def test_what_a_flag_took_before_keeps_its_meaning():
    done = run(f"{CAPTURE} --cost counter=4.500 --budget 9.000 --json")
    assert done.json["cost"] == 9 and "is read as" not in done.err


def test_yearly_budgets():
    def plan(budgets):
        return answer("phases town --model flow-capture --fix bc,dc --budgets", budgets)

    assert plan("750,750") == plan("$750; 0.75k") != plan("1500")
    assert plan("2 500 2 500") == plan("2500,2500")
    assert plan("1,500") == plan("1500")
