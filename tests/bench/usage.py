"""What running processes have used, from /proc."""

from pathlib import Path


def cpu_seconds(pid: int) -> float:
    """User and system time of all threads, from the scheduler's nanosecond count."""
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def memory_kib(pid: int, field: str) -> int:
    """One field of smaps_rollup: Rss, Pss, Anonymous..."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))
