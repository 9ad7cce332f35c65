import pytest

from tests.browser import new_page


@pytest.fixture(scope="module")
def browser():
    with new_page() as page:
        yield page.context.browser
