"""Random tiny instances of part families: sparse and dense, with idle members, and with any of the three rules."""


def part_families(draw):
    machines, parts = draw.pick((1, 2), (2, 1), (2, 4), (3, 3), (3, 4), (3, 4), (4, 3), (4, 3), (4, 4), (3, 5), (5, 3))
    visits = draw.rng.random((machines, parts)) < draw.pick(0.3, 0.5, 0.5, 0.7)
    visits[draw.rng.integers(machines), draw.rng.integers(parts)] = True
    content = {
        "machines": [f"m{number}" for number in range(machines)],
        "parts": [f"p{number}" for number in range(parts)],
        "incidence": visits.astype(int).tolist(),
    }
    if draw.chance(0.4):
        content["cells"] = draw.pick(1, 2, 2, 2, 3, 3, 99)
    if draw.chance(0.4):
        content["max_cell_size"] = draw.pick(1, 2, 2, 3, 99)
    if draw.chance(0.5):
        content["residual_cells"] = draw.pick(True, False)
    return content
