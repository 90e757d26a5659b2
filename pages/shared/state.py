"""The session's current data, with its settings and its result, the same on every page.

Settings and a result are kept with the data that they belong to, so neither can be shown for other
data. The latest data of each origin is kept, so a look at the mixer does not lose an upload.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from icacore.settings import Settings
from pages.shared import sessions
from pages.shared.data import Data, Origin, sample, sample_titles

if TYPE_CHECKING:
    from icacore.restore.result import Result

Value = TypeVar("Value")

# These depend on the data's units, size or kind, so they do not carry over to other data.
_OF_THE_DATA = (
    "noise",
    "n_sources",
    "mixing",
    "domain",
    "mixing_scale",
    "highpass",
    "fit_range",
    "frame_length",
    "reference_channel",
)


@dataclass
class _Bench:
    data: Data
    settings: Settings
    result: "Result | None" = None


def data() -> Data:
    """The current data; at first, the opening sample."""
    return _bench().data


def set_data(new: Data) -> None:
    """Make ``new`` current, and cancel the jobs whose tag is, or holds, the data it replaces."""
    session, old = sessions.current(), _bench()
    if new is old.data:
        return
    for purpose, job in list(session.jobs.items()):
        if any(part is old.data for part in (job.tag if isinstance(job.tag, tuple) else [job.tag])):
            session.jobs.pop(purpose).cancel()
    if new.origin not in _benches() or _benches()[new.origin].data is not new:
        kept = {k: v for k, v in old.settings.changed().items() if k not in _OF_THE_DATA}
        _benches()[new.origin] = _Bench(new, Settings(**(kept | new.suggested)))
    session.values.update(origin=new.origin, panel=new.origin)


def panel() -> Origin:
    """The picker's open panel: the data's origin, or one that has given no data yet."""
    origin: Origin = values().get("panel") or data().origin
    return origin


def turn_to(origin: Origin) -> None:
    """Open that panel of the picker, and bring back the data that it last gave."""
    values()["panel"] = origin
    if origin in _benches():
        set_data(_benches()[origin].data)


def settings() -> Settings:
    return _bench().settings


def set_settings(new: Settings) -> None:
    _bench().settings = new


def change_settings(**options: Any) -> None:
    """Change some options. An `InputError` leaves the settings as they were."""
    set_settings(replace(settings(), **options))


def result() -> "Result | None":
    """The latest result for the current data. Its own settings may differ from `settings`."""
    return _bench().result


def set_result(new: "Result") -> None:
    result_keeper()(new)


def result_keeper() -> "Callable[[Result], None]":
    """A function that stores a result for the data that is current now. A worker may call it."""
    bench = _bench()
    return lambda new: setattr(bench, "result", new)


def values() -> dict[str, Any]:
    """A place for a page's own objects, which outlast a change of page but not the tab."""
    return sessions.current().values


def remember(name: str, tag: Any, compute: Callable[[], Value]) -> Value:
    """``compute()``, called again only when ``tag`` changes. One value is kept for each name."""
    memory = values().setdefault("remembered", {})
    if name not in memory or memory[name][0] != tag:
        memory[name] = (tag, compute())
    value: Value = memory[name][1]
    return value


def _benches() -> dict[Origin, _Bench]:
    if "benches" not in values():
        opening = sample(next(iter(sample_titles())))
        bench = _Bench(opening, Settings(**opening.suggested))
        values().update(origin=opening.origin, benches={opening.origin: bench})
    benches: dict[Origin, _Bench] = values()["benches"]
    return benches


def _bench() -> _Bench:
    return _benches()[values()["origin"]]
