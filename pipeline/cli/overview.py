"""What `hydromarket check` leads with: what can be run now, and the one next step."""

from pathlib import Path

from pipeline.cli.console import say
from pipeline.cli.hints import show_command
from pipeline.cli.language import translated
from pipeline.data.example.marks import example_files
from pipeline.data.periods import DAY
from pipeline.engine import reach
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.engine.survey import State
from pipeline.errors import some
from pipeline.views.goals.missing import listed
from pipeline.views.goals.readiness import (
    FIRM_POWER,
    Readiness,
    missing_of,
    months_left_out,
    nearest,
    readiness,
    spans_of,
)


def show_overview(plan: Plan, folder: Path, states: dict[Part, State], *, in_detail: bool) -> bool:
    """Returns whether anything can be run."""
    found = readiness(plan, reach.input_span(plan))
    ready = [one for one in found if one.ready]
    if not ready:
        _show_what_lacks(plan, folder, found, in_detail=in_detail)
        return False
    say("Can be run now", "bold")
    for one in ready:
        say(f"  {translated(one.goal.title)}: {some(spans_of(plan, one.ready), 3)}")
    step, command = _next_step(plan, ready, states)
    for own in dict.fromkeys(_run(plan, one.ready) for one in ready):
        if own != command:
            show_command(own[0], folder, *own[1:])
    if any(one.goal is FIRM_POWER for one in ready) and (text := months_left_out(plan, reach.input_span(plan))):
        say(f"\n{text}")
    _show_others(plan, [one for one in found if not one.ready and one.lacking], in_detail=in_detail)
    say()
    say(step, "bold")
    if command:
        show_command(command[0], folder, *command[1:])
    return True


def _run(plan: Plan, parts: list[Part]) -> tuple[str, ...]:
    """The command that makes the first of them that follow each other."""
    span = spans_of(plan, parts)[0]
    return "run", "--from", str(max(span.start, plan.project.settings.start)), "--to", str(span.end - DAY)


def _show_what_lacks(plan: Plan, folder: Path, found: list[Readiness], *, in_detail: bool) -> None:
    say("No prices, settlement, firm power or water values can be computed yet.", "bold")
    if not plan.project.inputs.assignment.claims:
        say("\nNext: put your files in inputs/. To see which files a goal needs, start an example in a new folder:")
        show_command("init", f"{folder.resolve().name}-prices", "--for", "prices")
        _show_others(plan, found, in_detail=in_detail)
        return
    if not (missing := {one.goal: own for one in found if one.lacking and (own := missing_of(plan, one.goal))}):
        return
    goal = nearest(plan, missing)
    say()
    say("Next: give the inputs of the nearest goal.", "bold")
    say(f"  {goal.title}\n{listed(missing[goal], '    ')}")
    if in_detail:
        _show_others(plan, [one for one in found if one.goal in missing and one.goal is not goal], in_detail=True)


def _show_others(plan: Plan, others: list[Readiness], *, in_detail: bool) -> None:
    """Without the detail: only the goals for which the user has given an input of their own."""
    goals = [one.goal for one in others if in_detail or any(map(plan.project.inputs.keys, one.goal.signs))]
    shown = {goal: own for goal in goals if (own := missing_of(plan, goal))}
    if shown:
        say()
        say("Needs more inputs", "bold")
    for goal, own in shown.items():
        say(f"  {goal.title}\n{listed(own, '    ')}")


def _next_step(plan: Plan, ready: list[Readiness], states: dict[Part, State]) -> tuple[str, tuple[str, ...]]:
    """A sentence, and the command if there is one."""
    if State.FAILED in states.values():
        return "Next: mend the cause of the failure in the warnings, then make the results again.", ("refresh",)
    for one in ready:
        if unmade := [part for part in one.ready if part not in states]:
            return "Next: compute what is not stored yet.", _run(plan, unmade)
    if not all(state.is_current for state in states.values()):
        return "Next: bring the stored results up to date.", ("refresh",)
    if files := example_files(plan.project):
        return f"Next: put your own rows in place of the example's in {files[0]}, with no mark in example_row.", ()
    return "Next: write the reports, and open the page that the command names.", ("report",)
