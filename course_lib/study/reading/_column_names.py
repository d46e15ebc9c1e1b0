"""What people and tools call their columns, and how a name is looked up."""

# ruff: noqa: SIM905  (as list literals, the words would take a line each)

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Container, Iterable
from typing import Any

# In order of preference, and spelled as `key` spells them.
RUN = (
    "runnumber runid run runno runnr runnum runindex replication replicationnumber replicationid "
    "replicationno replicate rep repid repno repetition trial simulation simid sim iteration "
    "seed randomseed rng"
).split()
# These may as well say how many runs there were, so they must be seen to count.
RUN_LIKE = (
    r"(n|no|num|number|sim|simulation|model|mc)?"
    r"(run|rep|repl|replica|replicate|replication|repeat|repetition|trial|sim|simulation|iter"
    r"|iteration|reali[sz]ation)s?(n|no|nr|num|number|i|id|idx|index|count|counter)?"
)
TIME = (
    "time simtime simulationtime t step steps tick ticks timestep timestamp clock arrivaldate "
    "arrivaltime arrival starttime minute hour day week month year period date"
).split()
# These give the order too, but only where they hold numbers.
COUNTER = "observation obs customer customerid patient patientid job entity index id".split()
END = "endtime end exitdate exittime departure departuretime finishtime completiontime".split()
SCENARIO = "scenario scenarioid scenarioname experiment config configuration policy".split()
SUMMARY = (
    "mean means average averages avg total totals grandtotal sum all overall summary median min "
    "minimum max maximum sd std stdev stddev standarddeviation variance count halfwidth"
).split()


@functools.lru_cache(maxsize=10_000, typed=True)
def key(name: object) -> str:
    """A name without its case, padding, brackets or separators: "[Run Number]" is "runnumber"."""
    return re.sub(r"[\s_.:#\[\]-]", "", unicodedata.normalize("NFKC", str(name)).casefold())


@functools.lru_cache(maxsize=10_000, typed=True)
def bare(name: object) -> str:
    """The key of a name without its unit: "Time (min)" is "time"."""
    return key(re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\s*$", "", str(name)))


def stem(name: object) -> str | None:
    """What comes before the number in "Rep 12", or None if the name does not end in a number."""
    match = re.fullmatch(r"(.*?)[=]?\d+", bare(name))
    return match[1] if match else None


def is_seed(name: object) -> bool:
    """Whether a column holds seeds of random numbers, and not those of plants."""
    plants = r"(count|num|of).*seeds|seeds?(count|dens|dispers|ling|mass|per|prob|rate|size)"
    return bare(name) == "rng" or ("seed" in key(name) and not re.search(plants, key(name)))


def is_replication(name: object) -> bool:
    """Whether a column only tells one replication from another."""
    return is_seed(name) or bare(name) in RUN


def mentions_time(name: object) -> bool:
    """Whether one of the words in a name, such as "sim_step", is usual for a time or a count."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", str(name))
    return any(word.casefold() in (*TIME, *COUNTER) for word in words)


def natural(label: object) -> list[tuple[int, str]]:
    """A sort key that puts "Rep 2" before "Rep 10"."""
    parts = re.split(r"(\d+)", str(label).casefold())
    return [(int(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def listed(names: Iterable[object], most: int = 40) -> str:
    """Names for a message, quoted, and cut short if there are many."""
    shown = [f"{name!r:.80}" for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def matching(columns: Iterable[str], name: object) -> list[str]:
    """The columns that `name` means: the closest kind of match that there is."""
    exact = [column for column in columns if str(column).strip() == str(name).strip()]
    respelled = [column for column in columns if key(column) == key(name)]
    return exact or respelled or [column for column in columns if bare(column) == key(name)]


def find(columns: Iterable[str], name: object) -> str:
    """The one column that `name` means."""
    found = matching(columns, name)
    if len(found) > 1:
        raise ValueError(f"{name!r} could be any of the columns {listed(found)}. Rename one.")
    if not found:
        named = without(columns, [""])
        raise ValueError(f"there is no column {name!r}. The columns are {listed(named)}.")
    return found[0]


def find_each(columns: Iterable[str], names: Iterable[object]) -> list[str]:
    """The one column that each of the `names` means."""
    return [find(columns, name) for name in names]


def matching_any(columns: Iterable[str], names: Iterable[object]) -> list[str]:
    """The columns that any of the `names` may mean."""
    return [column for name in names for column in matching(columns, name)]


def among(columns: Iterable[str], kind: Container[str]) -> list[str]:
    """The columns with a name of this kind, such as `TIME`."""
    return [column for column in columns if bare(column) in kind]


def without(names: Iterable[Any], taken: Container[Any]) -> list[Any]:
    """The names that are not `taken`, in their order."""
    return [name for name in names if name not in taken]


def usual(columns: Iterable[str], names: Iterable[str]) -> str | None:
    """The column with the most preferred of the usual `names`, if there is one."""
    spelled = {bare(column): column for column in reversed(list(columns))}
    return next((spelled[name] for name in names if name in spelled), None)
