"""Formulations as users write them, right and wrong."""

import numpy as np
import pyomo.environ as pyo

import floorproof as fp


def kaufman_broeckx(is_for_negative_costs=True, fixes=True, symmetric=False):
    def build(plant):
        flow = np.array(plant.criteria["flow"])
        if symmetric:
            flow = np.triu(flow) + np.triu(flow, 1).T
        cost = np.einsum("ik,jl->ijkl", flow, plant.distances)
        model = pyo.ConcreteModel()
        model.x = x = pyo.Var(range(len(flow)), range(len(plant.distances)), domain=pyo.Binary)
        model.w = pyo.Var(x.index_set(), domain=pyo.NonNegativeReals)
        model.rules = pyo.ConstraintList()
        for i in range(len(flow)):
            model.rules.add(sum(x[i, :]) == 1)
        for j in range(len(plant.distances)):
            model.rules.add(sum(x[:, j]) <= 1)
        for i, j in plant.pinned.items() if fixes else ():
            x[i, j].fix(1)
        least = np.minimum(cost, 0).sum(axis=(2, 3)) * is_for_negative_costs
        for i, j in x:
            most = np.maximum(cost[i, j], 0).sum()
            paid = sum(cost[i, j][key] * x[key] for key in x)
            model.rules.add(model.w[i, j] + least[i, j] >= paid - (most - least[i, j]) * (1 - x[i, j]))
        model.cost = pyo.Objective(expr=sum(model.w[key] + least[key] * x[key] for key in x))
        return model

    def read(plant, model):
        layout = [None] * len(plant.distances)
        for (i, j), x in model.x.items():
            if x.value > 0.5:
                layout[j] = plant.departments[i]
        return {"layout": layout}

    return fp.Formulation("kaufman-broeckx", build, read, minimize="flow")


RIGHT = kaufman_broeckx()
FORGETS_FIXED = kaufman_broeckx(fixes=False)


def changed(change):
    """Our own model, after a change."""

    def build(plant):
        model = fp.build(plant)
        change(model)
        return model

    return fp.Formulation("changed", build)


def adding(rules):
    def change(model):
        model.planted = pyo.ConstraintList()
        for rule in rules(model):
            model.planted.add(rule)

    return changed(change)


def dropping(*names):
    def change(model):
        for family in model.component_objects(pyo.Constraint):
            if family.local_name in names:
                family.deactivate()

    return changed(change)


def charging(cost):
    return changed(lambda model: model.objective.set_value(cost(model)))
