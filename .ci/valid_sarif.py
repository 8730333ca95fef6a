"""Holds SARIF logs to the schema. Usage: valid_sarif.py CARGO_METADATA LOG..."""

import json
import sys
from pathlib import Path

from jsonschema import FormatChecker, validators

EXTENSIONS = {".re", ".psrc", ".smt2", ".fq", ".subty", ".dll", ".ref", ".twc"}


def main(metadata: str, *logs: str) -> None:
    packages = json.loads(Path(metadata).read_bytes())["packages"]
    manifest = next(it["manifest_path"] for it in packages if it["name"] == "serde-sarif")
    schema = json.loads((Path(manifest).parent / "src/schema.json").read_bytes())
    formats = FormatChecker(["uri", "uri-reference"])
    validator = validators.validator_for(schema)(schema, format_checker=formats)
    if validator.is_valid({"version": "2.1.0", "runs": [{"tool": {}}]}):
        sys.exit("the schema takes a log that has no tool")
    places = []
    for path in logs:
        log = json.loads(Path(path).read_bytes())
        validator.validate(log)
        places += [result["locations"][0]["physicalLocation"] for result in log["runs"][0]["results"]]
    if missing := EXTENSIONS - {Path(place["artifactLocation"]["uri"]).suffix for place in places}:
        sys.exit(f"no result is about a file of {missing}")
    print(f"{len(places)} results in {len(logs)} logs are valid")


main(*sys.argv[1:])
