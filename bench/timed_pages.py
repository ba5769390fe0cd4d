"""Times pages of a running portal against its login page."""

import time
from collections.abc import Mapping
from statistics import median

import requests


def slowest_over_login(
    url: str, pages: Mapping[str, str], sessions: Mapping[str, requests.Session], samples: int
) -> float:
    times: dict[str, list[float]] = {name: [] for name in pages}
    for _ in range(samples):  # In turns, so that a slow moment falls on every page alike.
        for name, path in pages.items():
            start = time.perf_counter()
            status = sessions[name].get(url + path, allow_redirects=False).status_code
            times[name].append(time.perf_counter() - start)
            if status != 200:
                raise SystemExit(f"{path} answered {status}.")
    medians = {name: median(taken) for name, taken in times.items()}
    print(
        "Pages, in ms: "
        + ", ".join(f"{name} {seconds * 1000:.1f}" for name, seconds in medians.items())
    )
    name = max(times, key=lambda name: times[name][0])
    print(f"The slowest first visit: {name}, {times[name][0]:.1f} s")
    return max(medians.values()) / medians["login"]
