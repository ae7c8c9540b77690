"""Check a book's hash chain without fundbook: python check_chain.py LOG.jsonl [HASH | SEAL]

LOG.jsonl is from `fundbook export --format jsonl`. HASH is one that the log must hold, such as a notice's.
A seal's file gives its hash. Check the seal's signature first.
"""

import hashlib
import json
import os
import re
import sys

LINE = re.compile(rb'\{"hash":"([0-9a-f]{64})","body":(\{.*\})\}')


def check(path, witness=None):
    if witness and os.path.isfile(witness):
        with open(witness, encoding="utf-8") as seal:
            witness = dict(re.findall(r"(\S+): (\S+)", seal.read())).get("hash") or sys.exit("That is no seal.")
    previous, number = "0" * 64, -1
    with open(path, "rb") as log:
        for number, line in enumerate(log):
            found = LINE.fullmatch(line.rstrip(b"\r\n"))
            if not found or hashlib.sha256(found[2]).hexdigest() != found[1].decode():
                sys.exit(f"Entry {number} is changed.")
            body = json.loads(found[2])
            if (body["entry"], body["previous"]) != (number, previous):
                sys.exit(f"Entry {number} does not follow the one before.")
            previous = found[1].decode()
            witness = None if witness == previous else witness
    if number < 0:
        sys.exit("The log is empty.")
    if witness:
        sys.exit(f"No entry has the hash {witness}: the log is cut or rewritten.")
    print(f"{number} entries hold. Head {previous}")


if __name__ == "__main__":
    check(*sys.argv[1:3])
