"""Random charts, lists and routings, with the things that people put around and into them."""

import random
from itertools import pairwise

NAMES = (
    ["Kiln", "Glaze", "Pack", "Yard", "Saw", "Paint shop", "Store", "Dock"],
    ["A", "B", "C", "D", "E", "F", "G", "H"],
    ["A1", "A2", "B1", "B2", "E1", "E2", "X1", "X2"],
    ["Machine 1", "Machine 2", "Machine 3", "Machine 4", "Machine 5", "Machine 6", "Machine 7", "Machine 8"],
    ["Säge", "NA", "007", "To", "Source", "Maintenance", "Total assembly", "倉庫"],
    ["1", "2", "3", "4", "5", "6", "7", "8"],
    ["10", "20", "30", "40", "50", "60", "70", "80"],
)
TITLES = (
    [["Weekly trips"]],
    [["Pottery works"], []],
    [["Prepared by:", "Planning", "", "Unit:", "pallets"]],
    [["Plant", "North"], ["Year:", 2031], []],
    [["From:", "January", "To:", "June"], []],
    [["", "", "Counted in spring"], [], []],
)
FOOTERS = (
    [["Source: the ERP system"]],
    [[], ["Checked by", "Planning"]],
    [[], ["Pallet weight", 25], ["Shifts", 2]],
    [["Note:", "provisional"]],
)
SIDE_NOTES = ([["Pallets each week"], ["Counted in spring"]], [["Shifts", 2], ["Days", 5]], [["see the plan"]])
LIST_HEADINGS = (
    ("From", "To", "Trips"),
    ("source", "dest", "amount"),
    ("Von", "Nach", "Menge"),
    ("from_dept", "to_dept", "Flow (per week)"),
    ("Origen", "Destino", "Cantidad"),
)


class Decorator:
    """`flows` is the truth, and `rows` is one way of typing it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = self.random.choice(NAMES)[: self.random.randint(3, 8)]
        self.kind = self.random.choice(["chart", "chart", "list", "list", "routings"])
        self.flows = {}
        self.rows = self._surrounded(getattr(self, f"_{self.kind}")())

    def _chance(self, share=0.3):
        return self.random.random() < share

    def _draw_flows(self):
        largest = self.random.choice([3, 9, 500])
        density = self.random.choice([0.1, 0.4, 1])
        chain = set(pairwise(self.names))
        for pair in ((one, other) for one in self.names for other in self.names if one != other):
            if pair in chain or self._chance(density):
                self.flows[pair] = self.random.randint(1, largest) + (0.4 if largest == 500 and self._chance() else 0)

    def _chart(self):
        self._draw_flows()
        columns = self.random.sample(self.names, len(self.names)) if self._chance() else self.names
        none = self.random.choice(["", "", 0, "-"])
        diagonal = self.random.choice([none, none, "x", "n/a", "-"])
        corner = self.random.choice(["From-to", "Department", "From \\ To"] + [""] * (self.names[0] != "10"))
        rows = [[corner, *columns]]
        for one in self.names:
            rows.append([one, *(diagonal if one == other else self.flows.get((one, other), none) for other in columns)])
        if self._chance():
            word = self.random.choice(["Total", "Sum", "All depts", "Yhteensä"])
            rounded = round if self._chance() else lambda number: round(number, 1)
            rows[0].append(word)
            for row, one in zip(rows[1:], self.names):
                row.append(rounded(sum(self.flows.get((one, other), 0) for other in columns)))
            arriving = [sum(self.flows.get((one, other), 0) for one in self.names) for other in columns]
            rows.append([word, *map(rounded, arriving), rounded(sum(arriving))])
        width = len(rows[0])
        self._add_remarks(rows)
        if self._chance():
            rows.insert(1, ["", *["trips"] * (width - 1)])
        if self._chance():
            rows = [["", "", "TO"], ["", *rows[0]], ["FROM", *rows[1]], *(["", *row] for row in rows[2:])]
        return rows

    def _list(self):
        self._draw_flows()
        rows = [list(self.random.choice(LIST_HEADINGS)), *([*pair, amount] for pair, amount in self.flows.items())]
        if self._chance():
            for number, row in enumerate(rows):
                row.append(self.random.randint(5, 60) if number else "Distance (m)")
        if self._chance():
            for number, row in enumerate(rows):
                row.append(number or "No")
        if self._chance():
            rows[0].append("Unit cost")
            for row in rows[1:]:
                row.append(self.random.choice([1, 2, 4]))
                self.flows[row[0], row[1]] *= row[-1]
        self._add_remarks(rows)
        if self._chance():
            rows.append(
                [self.random.choice(["Total", "Grand total", ""]), "", round(sum(row[2] for row in rows[1:]), 1)]
            )
        if self._chance():
            rows.insert(1, ["", "", "pallets"])
        return self._shuffled_columns(rows)

    def _routings(self):
        rows = [["Part", "Volume", "Step 1", "Step 2", "Step 3", "Step 4"]]
        for number in range(1, self.random.randint(3, 6)):
            steps = self.random.sample(self.names, self.random.randint(2, min(4, len(self.names))))
            volume = self.random.randint(1, 90)
            rows.append([f"P{number}", volume, *steps, *[""] * (4 - len(steps))])
            for pair in pairwise(steps):
                self.flows[pair] = self.flows.get(pair, 0) + volume
        if self._chance():
            rows = [["Product", "Demand", "Route"]] + [
                [*row[:2], " > ".join(filter(None, row[2:]))] for row in rows[1:]
            ]
        elif self._chance():
            steps = [[*row[:2], 10 * at, name] for row in rows[1:] for at, name in enumerate(row[2:], 1) if name]
            rows = [["Part", "Volume", "Operation", "Machine"], *self.random.sample(steps, len(steps))]
        self._add_remarks(rows)
        return self._shuffled_columns(rows)

    def _add_remarks(self, rows):
        if self._chance():
            for number, row in enumerate(rows):
                row.append(self.random.choice(["hot", "", "fragile"]) if number else "Remarks")

    def _shuffled_columns(self, rows):
        order = list(range(len(rows[0])))
        if self._chance():
            self.random.shuffle(order)
        return [[row[at] if at < len(row) else "" for at in order] for row in rows]

    def _surrounded(self, rows):
        width = max(map(len, rows))
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
        if self._chance(0.2):
            at = self.random.randint(1, width - 1)
            rows = [[*row[:at], "", *row[at:]] for row in rows]
        if self._chance():
            for row, note in zip(rows[self.random.randint(0, 2) :], self.random.choice(SIDE_NOTES)):
                row += ["", *note]
        if self._chance(0.2):
            rows.insert(self.random.randint(1, len(rows) - 1), [])
        if self._chance(0.5):
            rows = self.random.choice(TITLES) + rows
        if self._chance():
            rows = rows + self.random.choice(FOOTERS)
        return [[], *(["", *row] for row in rows)] if self._chance(0.2) else rows
