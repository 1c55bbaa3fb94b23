"""Equations 1 and 3 of AMS-II.G version 05 in OpenFisca, for a group of stoves. A register has groups of one."""

from datetime import date

import numpy
from openfisca_core.entities import build_entity
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

YEAR = "2023"
CONSTANTS = {"eta_old": 0.1, "leakage_factor": 0.95, "NCV": 0.015, "EF": 81.6}

Group = build_entity("group", "groups", "Stoves that are alike", is_person=True)


def _variable(name, value_type=float, **more):
    return type(
        name, (Variable,), {"value_type": value_type, "entity": Group, "definition_period": DateUnit.YEAR, **more}
    )


def _n_installed(group, period):
    start, stop = numpy.datetime64(period.start.date), numpy.datetime64(period.stop.date) + 1
    days = numpy.minimum(group("removed", period), stop) - numpy.maximum(group("installed", period), start)
    return numpy.maximum(days.astype(int), 0) / period.days


def _savings(group, period, parameters):
    fixed = parameters(period)
    return group("B_per_device", period) * fixed.leakage_factor * (1 - fixed.eta_old / group("eta_new", period))


def _reductions(group, period, parameters):
    fixed = parameters(period)
    wood = group("B_savings", period) * group("N_installed", period) * group("operating", period)
    return wood * group("f_NRB", period) * fixed.NCV * fixed.EF


def _credits(group, period):
    return numpy.maximum(numpy.floor(group("ER", period)), 0)


def _no_saving(group, period, parameters):
    return group("eta_new", period) <= parameters(period).eta_old


def simulate(count, inputs):
    system = TaxBenefitSystem([Group])
    values = {name: {"values": {"2000-01-01": value}} for name, value in CONSTANTS.items()}
    system.parameters = ParameterNode("", data=values)
    system.add_variables(
        *(_variable(name, date) for name in ("installed", "removed")),
        *(_variable(name) for name in ("B_per_device", "eta_new")),
        _variable("f_NRB", default_value=0.83),
        _variable("operating", default_value=0.9),
        _variable("N_installed", formula=_n_installed),
        _variable("B_savings", formula=_savings),
        _variable("ER", formula=_reductions),
        _variable("credits", formula=_credits),
        _variable("no_saving", bool, formula=_no_saving),
    )
    simulation = SimulationBuilder().build_default_simulation(system, count)
    for name, array in inputs.items():
        simulation.set_input(name, YEAR, array)
    return simulation
