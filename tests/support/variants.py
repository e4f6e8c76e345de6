"""An instance's content as an instance, and the same instance put differently."""

import copy

import numpy as np

from floorproof import catalog

PRICES = (
    *("move_cost", "budget", "fixed_cost", "unit_cost", "maintenance_cost", "operating_cost", "relocation_cost"),
    *("purchase_cost", "intercell_cost", "subcontract_cost", "shortfall_penalty", "imbalance_penalty"),
)


def instance_of(content):
    return catalog.PROBLEMS[content["problem"]].instance.from_dict(content)


def draw_order(content, rng):
    """Draw a permutation for `reordered`. The lists of a cell formation are just reversed."""
    if content["problem"] == "cell-formation":
        return []
    return rng.permutation(len(content.get("machines") or content["departments"])).tolist()


def reordered(content, order):
    """The same instance with its names in another order."""
    content = copy.deepcopy(content)
    if content["problem"] == "cell-formation":
        return content | {key: content[key][::-1] for key in ("machines", "parts")}
    if content["problem"] == "part-families":
        return content  # its solutions list cells without names, so they could not be judged in another order
    key = "machines" if "machines" in content else "departments"

    def both_axes(table):
        return np.array(table, dtype=object)[..., order, :][..., order].tolist() if np.ndim(table) > 1 else table

    for name in {key, "lengths", "location_cost"} & content.keys():
        content[name] = [content[name][place] for place in order]
    for holder in (
        content,
        content.get("criteria", {}),
        *content.get("transporters", ()),
        *content.get("scenarios", ()),
    ):
        for name in {"flow", "closeness", "safety_distance", "min_gap", "unit_cost"} & holder.keys():
            holder[name] = both_axes(holder[name])
    if "move_cost" in content:
        department_axis = 0 if np.ndim(content["move_cost"]) == 1 else 1
        content["move_cost"] = np.take(content["move_cost"], order, axis=department_axis).tolist()
    return content


def in_other_money(content, factor):
    """The same instance with every price multiplied, and the factor that this gives each objective."""
    content = copy.deepcopy(content)
    prices = PRICES if "transporters" in content else (*PRICES, "flow")  # without unit costs, the flow is the price
    records = [
        entry
        for key in ("transporters", "machines", "parts")
        for entry in content.get(key, ())
        if isinstance(entry, dict)
    ]
    for holder in (content, content.get("criteria", {}), *records):
        for name in holder.keys() & prices:
            holder[name] = None if holder[name] is None else (np.array(holder[name]) * factor).tolist()
    return content, dict.fromkeys(("total", "handling", "setup", "cost", "flow"), factor)
