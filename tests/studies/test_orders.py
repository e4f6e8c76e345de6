"""The key under which a study stores a run."""

from dataclasses import dataclass

import floorproof as fp
from floorproof.methods.settings import Settings
from floorproof.studies.orders import OrderBook
from floorproof.validation.runs import Goal


@dataclass
class LaterSettings(Settings):
    gap: float = 0.0


def order_of(settings):
    instance = fp.load("chen-sha-6")
    return OrderBook(instance, Goal("flow", {}, None)).run(settings.check(instance), seed=1, code=None)


def test_a_later_setting_changes_the_key_only_if_it_is_used():
    key = order_of(Settings(threads=1)).key
    assert order_of(LaterSettings(threads=1)).key == key
    used = order_of(LaterSettings(threads=1, gap=0.01))
    assert used.key != key and used.what["settings"]["gap"] == 0.01
