"""Which recordings the synthetic studies have."""

GROUPS, TASKS = ("control", "patient"), ("rest", "count")


def synthetic_attributes(episodes: int, subjects: int) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {f"synthetic-{n}": {} for n in range(1, episodes + 1)}
    for number in range(1, subjects + 1):
        for task in TASKS:
            about = {"subject": f"{number:02}", "group": GROUPS[number % 2], "task": task}
            found[f"synthetic-{number:02}_task-{task}"] = about
    return found
