"""These two sleepers have slow waves that are largest above the eyes."""

import pytest

from real_sleep import Person, blink_left, with_blinks


@pytest.mark.parametrize("name", ["04", "08"])
@pytest.mark.parametrize("scored", [True, False])
def test_slow_waves_are_not_taken_for_blinks(shared_data, tmp_path, name, scored):
    person = Person.of(shared_data, name, tmp_path)
    cleaned = person.after(person.ica("sobi", scored))
    for channel in ("Fp1", "Fz"):
        assert person.n_waves(channel) > 40
        assert cleaned.n_waves(channel) == pytest.approx(person.n_waves(channel), rel=0.1)


@pytest.mark.parametrize("name", ["04", "08"])
def test_blinks_go_from_such_a_sleeper_and_the_loss_is_stated(shared_data, tmp_path, name):
    person = Person.of(shared_data, name, tmp_path, with_blinks(shared_data))
    removal = person.ica("picard")
    assert blink_left(shared_data, person, removal) < 0.1
    assert person.after(removal).n_waves("Fp1") >= 0.9 * person.n_waves("Fp1")
    assert "% of slow waves and K-complexes" in removal.notes[-1]
