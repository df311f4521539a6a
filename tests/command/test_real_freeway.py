from tests.command_line import answer


def test_a_layout_that_times_unseen_trips_worse_than_even_spacing_says_so(shared):
    found = answer("solve", shared("data/freeway/pems-i405-0408.xlsx"))
    assert found["metrics"]["aae_even_held_out"] < found["metrics"]["aae_held_out"]
    assert any("time the whole trip better" in warning for warning in found["warnings"])
