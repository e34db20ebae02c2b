import os
from contextlib import closing
from pathlib import Path

import pytest
from pyoxigraph import Literal

from conformance.manifest import entries
from conformance.results import MismatchError, Table, compare
from conformance.runner import OWN_CASES, Runner

TESTS = entries(OWN_CASES)
if "SPARQLK_TEST_DATA" in os.environ:
    for suites in ("w3c", "w3c-syntax"):
        TESTS |= entries(Path(os.environ["SPARQLK_TEST_DATA"], suites))


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    with closing(Runner(tmp_path_factory.mktemp("conformance"))) as runner:
        yield runner


@pytest.mark.parametrize("name", sorted(TESTS))
def test_manifest_entry(runner, name):
    assert runner.verdict(name, TESTS[name]) in ("passed", "exempted")


def test_the_w3c_suites_were_found(shared):
    assert len(TESTS) > 2000


def test_an_exemption_that_is_not_needed_fails(runner):
    with pytest.raises(MismatchError, match="passes, and is exempted"):
        runner.verdict("functions/bnode01", TESTS["keywords/hops"])


def test_comparison_sees_order_and_repeats():
    one, two = {"x": Literal(1)}, {"x": Literal(2)}
    compare(Table({"x"}, [one, two]), Table({"x"}, [two, one]))
    for found, ordered in (([two, one], True), ([one, two, two], False)):
        with pytest.raises(MismatchError):
            compare(Table({"x"}, found), Table({"x"}, [one, two]), ordered)
