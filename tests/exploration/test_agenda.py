"""The shared bookkeeping, and that each collector says so when its budget ends."""

import pytest

import bifwork
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.results import Omission
from bifwork.kinds import EndReason, Kind, Setting


def agenda_of(done, curves=100, work=1000):
    return Agenda(Budget(curves, work), lambda: Budget(len(done), sum(done)))


def test_tasks_that_are_added_on_the_way_take_their_turn():
    agenda = agenda_of(done := [])
    agenda.add([1, 2])
    for task in agenda.tasks():
        done.append(task)
        if task == 1:
            agenda.add([3])
            agenda.add_first([4, 5])
    assert done == [1, 4, 5, 2, 3]


@pytest.mark.parametrize(
    ("budget", "due", "left"), [({"curves": 2}, 9, [3, 4]), ({"work": 3}, 9, [4]), ({}, 1, [2, 3, 4])]
)
def test_tasks_wait_beyond_the_budget_or_until_they_are_due(budget, due, left):
    agenda = agenda_of(done := [], **budget)
    agenda.add([1, 2, 3, 4])
    for task in agenda.tasks(lambda task: task <= due):
        done.append(task)
    assert agenda.waiting == left
    agenda.leave_waiting("Nothing new.", is_done=lambda task: True)
    agenda.leave_waiting("Cut short.", is_done=lambda task: task != 4)
    assert list(agenda.warnings()) == ["Cut short."]


def test_what_is_left_undone_is_told_once_for_each_place_or_for_all():
    agenda = agenda_of([])
    for place in ("a = 1", "a = {2}", "a = 1"):
        agenda.leave("None at {where}{and_at_more}.", place)
        agenda.leave(Omission("Lost at {where}."), place)
    warnings = list(agenda.warnings())
    assert warnings == ["None at a = 1 and at 1 more.", "Lost at a = 1.", "Lost at a = {2}."]
    assert [isinstance(text, Omission) for text in warnings] == [False, True, True]


TWO_LINES = bifwork.Model({"x": "(x - a)*(3 - x)"}, {"a": 0})
TWO_FOLDS = bifwork.Model({"x": "a + b*x - x^3/3"}, {"a": 0, "b": 1}, domain={"x": (-5, 5)})
PLANE = {"x": (-5, 5), "y": (-5, 5)}
BAUTIN = bifwork.Model(
    {"x": "x*g - y", "y": "y*g + x"}, {"a": 0, "b": 1}, define={"g": "a + b*(x^2 + y^2) - (x^2 + y^2)^2"}, domain=PLANE
)
LOGISTIC = bifwork.Model({"x": "r*x*(1 - x) - h*x"}, {"r": 3, "h": 0}, time="discrete", domain={"x": (0, 1)})
SQUARE = {"a": (-1, 1), "b": (-1, 1)}


@pytest.mark.parametrize(
    ("collector", "model", "window", "said"),
    [
        ("one_parameter.explore", TWO_LINES, {"a": (1, 2)}, "more branches"),
        ("two_parameters.plane_survey", TWO_FOLDS, {"a": (-1, 1), "b": (0.5, 1)}, "more curves"),
        ("one_parameter.families", BAUTIN, {"a": (-1, 1)}, "more families"),
        ("two_parameters.cycle_curves", BAUTIN, SQUARE, "work on cycles"),
        ("maps.periodic_orbits", LOGISTIC, {"r": (2.8, 3.5)}, "work on periodic orbits"),
        ("maps.orbit_curves", LOGISTIC, {"r": (3.8, 3.85), "h": (0, 0.01)}, "orbits of period 3"),
    ],
)
def test_a_collector_whose_budget_ends_says_so(monkeypatch, collector, model, window, said):
    def is_said():
        return any("cut short" in text and said in text for text in bifwork.diagram(model, window).warnings)

    assert not is_said()
    monkeypatch.setattr(f"bifwork.exploration.{collector}.BUDGET", Budget(curves=1))
    assert is_said()


def test_results_hold_plain_strings_and_no_members_of_the_tables():
    diagram = bifwork.diagram(BAUTIN, SQUARE, marks={"b": [0.5]})
    names = [point.kind for point in diagram.points] + [point.on for point in diagram.points if point.on]
    names += [name for branch in diagram.branches for name in (branch.kind, *(end.reason for end in branch.ends))]
    assert set(names) == {"bautin", "mark", "hopf", "cycle-fold", "window"}
    assert {type(name) for name in names} == {str}


def test_every_reason_is_explained_and_every_label_is_its_own():
    reasons = set(EndReason) - {EndReason.STOPPED}
    assert all(reason.explanation(setting) for reason in reasons for setting in Setting)
    labels = [kind.label for kind in Kind if kind.label]
    assert len(set(labels)) == len(labels)
