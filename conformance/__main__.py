"""Prints each failure, then the counts by kind of test."""

import re
import sys
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from conformance.manifest import entries
from conformance.results import MismatchError
from conformance.runner import OWN_CASES, Runner

VERDICTS = ("passed", "exempted", "failed")


def main(folders: list[Path]) -> bool:
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as scratch, closing(Runner(Path(scratch))) as runner:
        for folder in folders:
            for name, test in entries(folder).items():
                try:
                    verdict = runner.verdict(name, test)
                except MismatchError as error:
                    verdict = "failed"
                    print(f"FAILED {name}: {error}")
                kind = re.sub(r"Positive|Negative|Test\d*", "", test["rdf:type"].local_name)
                counts.setdefault(f"{folder.name} {kind}", Counter())[verdict] += 1
    for kind, count in counts.items():
        print(f"{kind}: {', '.join(f'{count[verdict]} {verdict}' for verdict in VERDICTS)}")
    return bool(counts) and not any(count["failed"] for count in counts.values())


if __name__ == "__main__":
    sys.exit(not main([Path(argument) for argument in sys.argv[1:]] or [OWN_CASES]))
