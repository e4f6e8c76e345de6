"""A plausible slip for each exercise: some text of the worked solution, and what a student writes instead."""

SLIPS = {
    1: [
        ('"Router", "Planer"', '"Planer", "Router"'),
        ('"Timber": 1, "Dispatch": 2', '"Timber": 1'),
        ("[1, 8]", "[4, 2]"),
        ("distance[j, l] < 3", "distance[j, l] < 2"),
    ],
    2: [
        ("a + b + c - 2", "a + b + c - 3"),
        ("exact_abs", "cheap_abs"),
        ("big_m = 20", "big_m = 10_000"),
        ("least=-3", "least=0"),
    ],
    3: [
        ('"flow": 0.8, "closeness": 0.2', '"flow": 0.5, "closeness": 0.5'),
        ("model.other_location_holds_someone.deactivate()", ""),
        ("apart >= 3", "apart >= 2"),
        ('plant.replace(fixed={"Welding": 2})', "plant"),
    ],
    4: [
        ("model.v.fix(0)", ""),
        ("model.within_budget.deactivate()", ""),
        ("least = max(", "least = min("),
        ("== model.hired", "<= model.hired"),
    ],
    5: [
        ("0.8 * 2800 + 0.2 * 2000", "0.2 * 2800 + 0.8 * 2000"),
        ('machines["low"] + alpha * (machines["likely"] - machines["low"])', 'machines["likely"]'),
        ("model.shortfall == 0", "model.shortfall >= 0"),
        ("max_cell_size", "100"),
    ],
    6: [
        ("exact=True", "exact=False"),
        ("model.triangles.add(d[j, k] <= d[i, j] + d[i, k])", ""),
        ('"Paint", "Saw"]', '"Paint"]'),
        ("h[j] * (cut(S) + cut(S | {j}))", "2 * h[j] * cut(S)"),
    ],
    7: [
        ("/ 1050]", "/ 1260]"),
        ("[3, ", "[4, "),
        ("1 / y**2", "y**2"),
        ("evaluations // runs", "evaluations"),
    ],
    8: [
        ("[4, 3, 2, 1, 1]", "[3, 1, 2, 1, 4]"),
        ("F.sum() - F[:count, :count].sum()", "F[count:, count:].sum()"),
        ("2 * math.ceil(bound / 2)", "math.ceil(bound)"),
        (" + m * big_D.sum()", ""),
    ],
    9: [
        ('"Ovens", "x"', '"Ovens", "y"'),
        ("relaxed(model)", "model"),
        ("4 * b[i, j, a]", "2 * b[i, j, a]"),
        ("model.objective.set_value(", "print("),
    ],
    10: [
        ("model.x[1] - model.x[0] >= far", "model.d[0, 1] >= far"),
        ("model.x[i] + shop.lengths[i] / 2", "model.x[i]"),
        ("exact=True", "exact=False"),
        ("plant.distances[j, l]", "plant.distances[l, j]"),
    ],
    11: [
        ("/ 250", "/ bound"),
        ("own_load, own_budget", "load, BUDGET"),
        ("<= most", "<= most + 1"),
        ("math.floor(conveyors)", "0"),
    ],
    12: [
        ("sorted(", "list("),
        ("k - i for", "1 for"),
        (", violated_cliques)", ")"),
        ("to_the_others ==", "to_the_others <="),
    ],
    13: [
        ("[10 - 2, 7 - 0]", "[10, 10]"),
        ("(0 + 7) / 2, (2 + 10) / 2", "0, 10"),
        ('"gdp.hull"', '"gdp.bigm"'),
        (" + distances", ""),
    ],
    14: [
        ("[2, 8, ", "[2, 4, "),
        ("[3, 8]", "[3, 1]"),
        ("if not plant.fixed:", "if True:"),
        ("min(tuple(mirror[bay] for bay in bays) for mirror in mirrors)", "bays"),
    ],
    15: [
        (", 80]", ", 60]"),
        ("own_F", "F"),
        ("np.interp([15, 200], *corners.T)", "[points[points[:, 0] <= limit, 1].min() for limit in (15, 200)]"),
        ("chosen[::-1].cumsum()[::-1]", "chosen"),
    ],
    16: [
        ("90 / 50", "80 / 40"),
        ("70 + more, 11) >", "70 + more, 11) >="),
        ("5100 - 4950", "5200 - 4950"),
        ("relaxed.saving()", "value(100, 11)"),
    ],
}
