"""The sidebar's Solver section."""

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component
from dashboard.page.question import parameters
from dashboard.server.view import View
from sensorplan.presentation.remedies import solver_title
from sensorplan.study.plan import Plan


def panel(view: View, choices: Choices) -> Component:
    plan, model, usual = view.plan, view.model, Plan()
    solvers = {name: solver_title(name) for name in model.solvers}
    main = [
        controls.select("plan.solver", plan.solver, "Method", solvers),
        controls.number(
            "plan.time_limit",
            plan.time_limit,
            "Time limit",
            rightSection="s",
            placeholder=f"{usual.time_limit:g}",
        ),
    ]
    parts = [html.H2("Solver"), html.Div(main, className="pair")]
    if model.budgeted and not model.own_front:
        parts.append(controls.check("plan.front", plan.front, "Also draw what smaller budgets buy"))
    tuning = [
        controls.number("plan.seed", plan.seed, "Seed", placeholder=str(usual.seed)),
        *parameters(
            view,
            lambda extra: extra["tuning"] and plan.solver in (extra["solvers"] or [plan.solver]),
        ),
    ]
    return [*parts, controls.fold("tuning", "Tuning", tuning, choices)]
