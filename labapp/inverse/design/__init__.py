"""Planning an experiment before it is run."""

from labapp.inverse.design.plan import Plan, plan_heating

__all__ = ["Plan", "plan_heating"]
