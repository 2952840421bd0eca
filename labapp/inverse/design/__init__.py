"""Planning an experiment before it is run."""

from labapp.inverse.design.plan import ExperimentPlan, plan_heating

__all__ = ["ExperimentPlan", "plan_heating"]
