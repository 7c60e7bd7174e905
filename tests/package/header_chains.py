"""Prints the library's headers in as few lines as it can, each after the heavy libraries that they reach.

Every header of a line includes the one before it. So compiling a line in order shows that each of its headers
compiles on its own.
"""

import re
from functools import cache
from pathlib import Path

HEADERS = sorted(map(str, Path("flowsplit").rglob("*.hpp")))


@cache
def reached(header):
    names = re.findall(r'^#include [<"](.*?)[>"]', Path(header).read_text(), re.MULTILINE)
    return frozenset(names).union(*(reached(name) for name in names if name in HEADERS))


def heavy(header):
    xtensor = any(name.endswith("detail/xtensor.hpp") for name in reached(header))
    return "xtensor" * xtensor + "eigen" * any("Eigen/" in name for name in reached(header)) or "plain"


def link(header, follower_of, tried):
    """Finds a header to come before this one, by an augmenting path of a bipartite matching."""
    for before in sorted(reached(header) & set(HEADERS), key=lambda name: (-len(reached(name)), name)):
        if before in tried or heavy(before) != heavy(header):
            continue
        tried.add(before)
        if before not in follower_of or link(follower_of[before], follower_of, tried):
            follower_of[before] = header
            return True
    return False


followers = {}
for each in HEADERS:
    link(each, followers, set())
for first in sorted(set(HEADERS) - set(followers.values())):
    chain = [first]
    while chain[-1] in followers:
        chain.append(followers[chain[-1]])
    print(heavy(first), *chain)
