import re
from contextlib import contextmanager

import pytest

from networks.errors import InputError
from sensorplan.presentation.remedies import with_flags


@contextmanager
def refused(pattern):
    """Expects an InputError that matches the pattern, with its remedies worded as flags."""
    with pytest.raises(InputError) as caught:
        yield
    assert re.search(pattern, with_flags(caught.value.message))
