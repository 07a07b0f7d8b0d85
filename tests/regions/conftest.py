import pytest


@pytest.fixture(scope="module", autouse=True)
def one_core():
    """The tests fill all cores already, and each worker would compile the models again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        yield
