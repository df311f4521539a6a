from tests.command_line import answer, write_town


def test_an_existing_sensor_is_not_made_two_way_in_silence(tmp_path):
    town, existing = write_town(tmp_path / "two-way"), tmp_path / "existing.csv"

    def warned(row, *options):
        existing.write_text(f"link_id,both_directions\n{row}\n")
        found = answer("solve --model screen-line", town, "--existing", existing, *options)
        return any("watch both directions too" in warning for warning in found["warnings"])

    assert warned("cd,false", "--both-directions")
    assert not warned("cd,true", "--both-directions")
    assert not warned("cd,false")
