"""Random tiny dynamic block layouts, made from tiny floors. The order of the draws must not change."""

import math

import numpy as np

from tests.support.tiny_blocks import move_to_an_aisle

MOST_STAYS = 4  # movable departments x periods


def with_periods(draw, content):
    departments = content["departments"] = content["departments"][:3]
    count = len(departments)
    for key in {"closeness", "min_gap"} & content.keys():
        content[key] = [row[:count] for row in content[key][:count]]
    for key in ("flow", "weights", "aisle_width"):
        content.pop(key, None)
    if content.keys().isdisjoint(("outline", "aisles", "snap")):
        content["building"] = [side * draw.pick(1, 1.5, 2) for side in content["building"]]
    movable = sum("at" not in department for department in departments)
    periods = min(draw.pick(1, 2, 2, 3), MOST_STAYS // max(movable, 1))

    def flows():
        charts = draw.amounts(periods, count, count, zeros=draw.pick(0, 0.4))
        return draw.pick(charts, np.triu(charts)).tolist()

    if draw.chance(0.3):
        chance = draw.pick(0.5, 0.2)
        content["scenarios"] = [
            {"name": name, "probability": probability, "flow": flows()}
            for name, probability in (("a", chance), ("b", 1 - chance))
        ]
    else:
        content["flow"] = flows()
    if draw.chance(0.7):
        content["initial_layout"] = _today(draw, content)
    length = float(f"{max(content['building']) / 8:.1g}")
    content["unit_cost"] = draw.pick(1, draw.money)
    money = content["unit_cost"] * length
    content["move_cost"] = (draw.amounts(*draw.pick((count,), (periods, count)), zeros=0.1) * money).tolist()
    if draw.chance(0.4):
        content["budget"] = (draw.amounts(periods, zeros=0.1) * draw.pick(1, 2) * money).tolist()
    if draw.chance(0.5):
        content["discount_rate"] = draw.pick(0.1, 0.25, 1)
    for department in departments:
        if "area" in department and draw.chance(0.4):
            department["area"] = [department["area"] * draw.pick(1, 1, 0.5, 1.25) for _ in range(periods)]
    return content


def _today(draw, content):
    """Blocks in different corners, or at aisles. They often keep the rules, but need not."""
    blocks = []
    for department, corner in zip(content["departments"], draw.rng.permutation([(0, 0), (1, 1), (0, 1), (1, 0)])):
        own = dict(department)
        if "area" in own:
            width = float(f"{math.sqrt(own['area']):.2g}")
            own |= {"width": width, "height": float(f"{own['area'] / width * draw.pick(1.01, 1.01, 1.3, 0.9):.3g}")}
        if step := content.get("snap") if "area" in own else None:
            own |= {side: step * math.ceil(own[side] / step) for side in ("width", "height")}
        if "at" not in own or draw.chance(0.1):
            own["at"] = [
                float(at * (room - own[side]))
                for at, room, side in zip(corner, content["building"], ("width", "height"))
            ]
            if "aisles" in content and draw.chance(0.9):
                move_to_an_aisle(draw, own, draw.pick(*content["aisles"]))
        x, y = own["at"]
        blocks.append({"department": own["name"], "x": x, "y": y, "width": own["width"], "height": own["height"]})
    return blocks
