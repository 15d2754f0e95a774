"""Runs a page's Python blocks in one namespace. A request and its reply are each a line of JSON."""
import json
import os
import sys
import traceback

requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
names = {"__name__": "__main__"}
for request in requests:
    mode, code, log = json.loads(request)
    with open(log, "w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    try:
        value = eval(compile(code, "<block>", mode), names)
        succeeded = mode == "exec" or bool(value)
    except Exception:
        traceback.print_exc()
        succeeded = False
    sys.stdout.flush()
    sys.stderr.flush()
    print(json.dumps(succeeded), file=replies, flush=True)
