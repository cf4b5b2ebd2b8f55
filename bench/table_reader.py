"""The table reader beside pandas' read_csv, on a generated trades file.

Usage: python bench/table_reader.py [ROWS]
Each reader runs in a process of its own, so that the peak memory is its own too, and they take
turns. Both leave the ids as packed text; ours also converts tenor labels and categories.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

REPEATS = 5


def write_trades(path, rows):
    import pandas as pd

    random = np.random.default_rng(1)
    for start in range(0, rows, 500_000):
        n = min(500_000, rows - start)
        columns = {
            "id": np.char.add("T", np.arange(start, start + n).astype(str)),
            "type": random.choice(["swaption", "cap", "floor"], n),
            "expiry": random.choice(["3M", "18M", "5Y", "10Y", "0.75", "2"], n),
            "tenor": random.choice(["1Y", "2Y", "5Y", "10Y", "30Y"], n),
            "strike": np.where(
                random.random(n) < 0.1, np.nan, random.uniform(0.01, 0.06, n).round(8)
            ),
            "side": random.choice(["payer", "receiver", ""], n),
            "notional": random.uniform(1e5, 1e8, n).round(2),
        }
        pd.DataFrame(columns).to_csv(path, mode="a", header=start == 0, index=False)


def read_typed(path):
    from karasinski._files.column import convert_together
    from karasinski._files.source import read_table

    table = read_table(path, lambda row: "id" in row, "an id")
    table.check_widths()
    column = {name: table.column(j) for j, name in enumerate(table.names)}
    readers = {
        "expiry": column["expiry"].tenors,
        "tenor": column["tenor"].tenors,
        "type": partial(column["type"].categories, {"swaption": 0, "cap": 1, "floor": 2}),
        "side": partial(column["side"].categories, {"payer": 0, "receiver": 1}),
        **{name: column[name].numbers for name in ("strike", "notional")},
    }
    return convert_together(readers) | {"id": column["id"].require()}


def read_pandas(path):
    import pandas as pd

    return pd.read_csv(path)


def measure(read, path):
    wall, cpu = time.perf_counter(), time.process_time()
    columns = read(path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return (wall, cpu, megabytes), np.array(columns["strike"])


def process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def main(rows=1_000_000):
    with tempfile.TemporaryDirectory() as folder, process() as one, process() as other:
        path = Path(folder) / "trades.csv"
        with process() as writer:
            writer.submit(write_trades, path, rows).result()
        print(f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB, best of {REPEATS}")
        turns = [(one, read_typed), (other, read_pandas)] * REPEATS
        runs = [pool.submit(measure, read, path).result() for pool, read in turns]
    costs = np.array([cost for cost, _ in runs]).reshape(REPEATS, 2, 3)
    best, peaks = costs.min(axis=0), costs[-1, :, 2]
    for name, (wall, cpu, _), peak in zip(("karasinski", "pandas"), best, peaks, strict=True):
        print(f"{name:<11}{wall:6.2f} s {cpu:6.2f} s of CPU {peak:6.0f} MB")
    wall, cpu, _ = best[0] / best[1]
    difference = np.nanmax(abs(runs[0][1] - runs[1][1]))
    print(f"time ratio {wall:.2f}, CPU ratio {cpu:.2f}; strikes differ by at most {difference:.1g}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
