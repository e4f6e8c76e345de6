"""The dynamic paper from end to end: Taguchi's tuning of its section 3.4, and then the comparison of its section 4."""

import json
from pathlib import Path

import floorproof as fp

ALGORITHMS = "nsga2", "nrga", "mocsa"
NEVER_REACHED = 100_000  # seconds. Each run ends after its iterations, so it is the same on any machine
TUNING_INSTANCE = {"size": 9, "periods": 5, "seed": 0}  # the comparison draws its instances with other seeds
TUNING_SEEDS = 3


def tuning_of(method: str, folder: Path) -> dict:
    """Tune as the paper does, with its levels, its array and its response. A saved tuning is not made again."""
    path = folder / f"tuning-{method}.json"
    if not path.exists():
        plant = fp.generate("dynamic-layout", **TUNING_INSTANCE)
        options = {"array": "L27", "response": "solutions", "seeds": TUNING_SEEDS, "time_limit": NEVER_REACHED}
        folder.mkdir(parents=True, exist_ok=True)
        fp.tune(plant, method, progress=True, **options).save(path)
    return json.loads(path.read_text("utf-8"))
