import pytest

from sfcplan.model import InputError, Link


def test_a_link_with_one_end_names_the_absent_entry():
    with pytest.raises(InputError, match="lacks entry 2"):
        Link(between=["Paris"])


def test_an_unknown_key_that_is_not_valid_unicode():
    with pytest.raises(InputError, match="unknown key"):
        Link.from_data({"\ud83d": 1})
