"""What `hydromarket check` leads with: what can be run now, and the one next step."""

from pathlib import Path

from pipeline.cli.console import say
from pipeline.cli.hints import show_command
from pipeline.data.example.marks import example_files
from pipeline.data.periods import DAY, Span
from pipeline.engine import reach
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.engine.survey import State
from pipeline.errors import some
from pipeline.views.goals.missing import listed
from pipeline.views.goals.readiness import Readiness, missing_of, nearest, readiness, spans_of


def show_overview(plan: Plan, folder: Path, states: dict[Part, State], *, in_detail: bool) -> bool:
    """Returns whether anything can be run."""
    found = readiness(plan, reach.input_span(plan))
    ready = [one for one in found if one.ready]
    if not ready:
        _show_what_lacks(plan, folder, found, in_detail=in_detail)
        return False
    say("Can be run now", "bold")
    for one in ready:
        say(f"  {one.goal.title}: {some(spans_of(plan, one.ready), 3)}")
    for span in dict.fromkeys(_first_span(plan, one.ready) for one in ready):
        show_command("run", folder, *_dates(span))
    _show_others(plan, [one for one in found if not one.ready and one.lacking], in_detail=in_detail)
    say()
    _show_next_step(plan, folder, ready, states)
    return True


def _first_span(plan: Plan, parts: list[Part]) -> Span:
    span = spans_of(plan, parts)[0]
    return Span(max(span.start, plan.project.settings.start), span.end)


def _dates(span: Span) -> list[str]:
    return ["--from", str(span.start), "--to", str(span.end - DAY)]


def _show_what_lacks(plan: Plan, folder: Path, found: list[Readiness], *, in_detail: bool) -> None:
    say("No prices, settlement, firm power or water values can be computed yet.", "bold")
    if not plan.project.inputs.assignment.claims:
        say("\nNext: put your files in inputs/. To see which files a goal needs, start an example in a new folder:")
        show_command("init", f"{folder.resolve().name}-prices", "--for", "prices")
        if not in_detail:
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
    """Without the detail: only the goals for which the user has given something, and lacks just dates of it."""
    missing = {one.goal: missing_of(plan, one.goal) for one in others}
    shown = {
        goal: own
        for goal, own in missing.items()
        if own and (in_detail or any(plan.project.inputs.keys(table) for table in goal.signs))
    }
    if shown:
        say()
        say("Needs more inputs", "bold")
    for goal, own in shown.items():
        say(f"  {goal.title}\n{listed(own, '    ')}")


def _show_next_step(plan: Plan, folder: Path, ready: list[Readiness], states: dict[Part, State]) -> None:
    unmade = [parts for one in ready if (parts := [part for part in one.ready if part not in states])]
    if State.FAILED in states.values():
        say("Next: mend the cause of the failure in the warnings, then make the results again.", "bold")
        show_command("refresh", folder)
    elif unmade:
        say("Next: compute what is not stored yet.", "bold")
        show_command("run", folder, *_dates(_first_span(plan, unmade[0])))
    elif not all(state.is_current for state in states.values()):
        say("Next: bring the stored results up to date.", "bold")
        show_command("refresh", folder)
    elif files := example_files(plan.project):
        say(f"Next: put your own rows in place of the example's in {files[0]}, then check again.", "bold")
    else:
        say("Next: write the reports, and open the page that the command names.", "bold")
        show_command("report", folder)
