"""What the static and the dynamic layout share. A placement is a tuple with each department's location."""

from itertools import permutations, product


def distances(content):
    if "distance" in content:
        return content["distance"]
    cells = list(product(*map(range, content["grid"])))
    return [[abs(a - c) + abs(b - d) for c, d in cells] for a, b in cells]


def all_placements(content):
    return list(permutations(range(len(distances(content))), len(content["departments"])))


def keeps_fixed(content, places):
    names = content["departments"]
    return all(places[names.index(name)] == at - 1 for name, at in content.get("fixed", {}).items())


def placement_of(content, layout):
    return tuple(layout.index(name) for name in content["departments"])


def place_costs(content, places):
    """Each department's entry of `location_cost`. A forbidden place counts as 0."""
    return [row[at] or 0 for row, at in zip(content.get("location_cost", ()), places)]


def is_allowed(content, places):
    avoids_forbidden = all(row[at] is not None for row, at in zip(content.get("location_cost", ()), places))
    return avoids_forbidden and keeps_fixed(content, places)
