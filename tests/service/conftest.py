import pytest

from tests.service.cluster import Cluster
from tests.support.browser import browser, page  # noqa: F401


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started
        print(started.logs())  # shown if a test fails


@pytest.fixture(scope="module")
def module_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started
        print(started.logs())  # shown if a test fails


@pytest.fixture(scope="module")
def api(module_cluster):
    """`wcsp serve` as a newcomer runs it, shared by the tests of one file."""
    served = module_cluster.serve()
    served.wait_for("worker ready")
    return served
