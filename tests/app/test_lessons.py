"""Plays every step of every lesson, and checks its claim."""

import html
import json
import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from observing import printed
from paging import Page
from pathlens import datasets
from pathlens.analysis.plotting.keyframes import interpolate_frames
from pathlens.analysis.views.quantiles.model import pixel_powers
from pathlens.app import cli
from pathlens.app.shell.files import lessons
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.views import VIEWS
from viewing import MARKUP, finished, layers, plot_data_at, settings_for

LESSONS, FAULTS = lessons.find()


def test_each_view_has_at_least_two_lessons_that_ask_for_a_prediction():
    assert FAULTS == {}
    assert Counter(lesson.view for lesson in LESSONS.values()) >= Counter([*VIEWS] * 2)
    assert all(any(step.ask for step in lesson.steps) for lesson in LESSONS.values())


def evidence(job, step, before):
    """The names that a claim may use."""
    display, path = job.display(), job.result.path_table()
    cursor = display.span.home if step.cursor is None else step.cursor
    assert display.span.low <= cursor <= display.span.high

    assert step.plot in display.plots.keys() | display.html.keys()
    assert step.plot not in display.blank
    state = job.result.state
    plot_data = plot_data_at(job, cursor, step.level)
    scores = None
    if hasattr(plot_data, "scores"):
        scores = np.abs(interpolate_frames(cursor, *plot_data.scores))

    def excess(tau, power):
        image = layers(display)["surface.loss"]["image"][0]
        return image[
            np.abs(pixel_powers(state.model.surface.lam_range) - power).argmin(),
            round(100 * tau) - 10,
        ]

    def distance_from_truth(result):
        data = datasets.load("skewed_bumps", rows=len(result))
        truth = np.column_stack([data.true_quantile(data.X, k / 10) for k in range(1, 10)])
        return np.abs(result.iloc[:, 1:].to_numpy() - truth).sum()

    def coef(way, name, t=cursor):
        line = path[path.way == way].sort_values("t")
        return np.interp(t, line.t, line[name])

    def in_use(label):
        return {n for n in path.columns[2:-1] if np.interp(label, path.iloc[:, 0], path[n])}

    return SimpleNamespace(
        in_use=in_use,
        error=state.curves.level[-1] if hasattr(state, "curves") else None,
        coef=coef,
        active=lambda way: sum(abs(coef(way, name)) > 0.05 for name in path.columns[7:-1]),
        kind=lambda name: job.result.table().set_index("name").kind[name],
        np=np,
        state=job.result.state,
        before=before,
        cursor=cursor,
        level=step.level,
        headline=display.headline,
        notes=display.notes,
        tips=getattr(job.result, "tipping_points", None),
        result=job.result.table(),
        table=job.result.table,
        path=path,
        layer=lambda name, column: layers(display)[name][column],
        scores=scores,
        best_lam=lambda tau: path.lam_from[path.tau_from <= tau + 1e-9].iloc[-1],
        excess=excess,
        distance_from_truth=distance_from_truth,
    )


# How the page words an answer that is no number, by the lesson and the step that asks for it.
ANSWER_PATTERNS = {
    ("locked", 2): "wrong feature",
    ("magnesium", 2): "tipping point|data favour",
    ("restart", 2): "never restarts",
    ("restart", 3): "spots the change",
    ("two-pieces", 2): "or between",
    ("vague", 3): "tipping point",
    ("everywhere", 2): "outside the set",
}


def numbers(text):
    """Each with half a unit of its last digit. The 1 of x1 is no number."""
    found = re.findall(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?", text)
    return {(float(n.replace(",", "")), 0.5 / 10 ** len(n.partition(".")[2])) for n in found}


def given_away(answer, known, page):
    """The answer's new numbers that the page has too, perhaps with more digits or as a share."""
    old, shown = ({value for value, _ in numbers(text)} for text in (known, page))
    shown |= {100 * value for value in shown if value < 1 and f"{100 * value:.0f}%" in answer}
    new = [(value, slack) for value, slack in numbers(answer) if value not in old]
    # A small whole number is a count, and exact.
    return {v for v, slack in new if any(abs(v - s) <= min(slack, v / 50) for s in shown)}


def test_a_number_counts_as_given_away_however_it_is_written():
    assert given_away("About 71% sure.", "To reach 97.5%?", "97.5% above 0.708.") == {71}
    assert given_away("It holds 64 of the 88.", "Of 88?", "It held 64 of 88.") == {64}
    assert given_away("At 97.5%, 3 are left.", "To reach 97.5%?", "97.5% of x3 at 3.4.") == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_every_step_shows_what_it_says_and_no_result_gives_away_the_next_answer(name):
    lesson, cache, known, page = LESSONS[name], JobCache(), "", ""
    facts = None
    for index, step in enumerate(lesson.steps):
        settings = settings_for(lesson.view, **lesson.settings(index))
        job = finished(lesson.view, settings, cache=cache)
        facts = evidence(job, step, facts)
        assert eval(step.claim, dict(vars(facts))), (step.claim, facts.headline)
        summary = job.result.summary()
        before, page = page, " ".join([summary.headline, *summary.notes])
        known += f" {step.ask}"
        if step.ask:
            assert given_away(step.show, known, before) == set(), (step.ask, before)
        pattern = ANSWER_PATTERNS.get((name, index + 1))
        if pattern:
            assert step.ask
            assert re.search(pattern, page)
            assert not re.search(pattern, before)
        known += f" {step.show}"


def test_a_lecturer_adds_a_lesson_without_code_and_is_told_of_mistakes(tmp_path, monkeypatch):
    head = 'title = "Mine"\nview = "sets"\n[[step]]\nshow = "Look."\n'
    (tmp_path / "mine.toml").write_text(head + "settings = { alpha = 0.2, beta = 1 }")
    (tmp_path / "typo.toml").write_text(head + 'cursor = "left"')
    (tmp_path / "broken.toml").write_text("title = ")
    monkeypatch.setenv("PATHLENS_LESSONS", str(tmp_path))
    _, faults = lessons.find()
    assert "cursor cannot be 'left'" in faults["typo"]
    assert "broken.toml" in faults["broken"]
    page = Page("lesson=mine")
    assert page.settings.alpha == 0.2
    assert "Ignored in the lesson: beta" in page.text


def test_a_step_with_other_data_keeps_its_cursor_while_the_old_plots_are_still_there(
    tmp_path, monkeypatch
):
    step = '[[step]]\nshow = "Look."\nsettings = { data = "sparse", seed = 77 }\ncursor = 1.5'
    (tmp_path / "mine.toml").write_text(f'title = "Mine"\nview = "sets"\n{step}')
    monkeypatch.setenv("PATHLENS_LESSONS", str(tmp_path))
    page = Page("view=sets").go("lesson=mine")
    assert page.site.dashboard.grid.cursor.bar.tags[1]["start"] == [1.5, None]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["d-and-i", "scale"])
def test_a_whole_lesson_is_one_file(name, tmp_path):
    file = tmp_path / "a.html"
    cli.main(["lesson", name, "--output", str(file)])
    data = re.search(r'id="lesson">(.*?)</script>', file.read_text(encoding="utf-8"))[1]
    steps = json.loads(data)["steps"]
    for step, drawn in zip(LESSONS[name].steps, steps, strict=True):
        assert re.search(rf'"tags": \["\w+", "{step.plot}"\]', json.dumps(drawn))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('settings = { data = "own" }', "needs your own file"),
        ("settings = { alpha = 7 }", "cannot have its “alpha”"),
        ("cursor = true.", "cannot be read"),
    ],
)
def test_a_lesson_that_cannot_be_whole_is_not_saved(step, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.toml").write_text(f'title = "Mine"\nview = "sets"\n[[step]]\nshow = "Look."\n{step}')
    code, _, err = printed(lambda: cli.main(["lesson", "a.toml"]))
    assert (code, message in err, [*tmp_path.glob("*.html")]) == (1, True, [])


def test_a_lecturers_words_stay_text_in_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = f"</script>{MARKUP}"
    Path("a.toml").write_text(f'title = "{words}"\nview = "sets"\n[[step]]\nshow = "{words}"')
    cli.main(["lesson", "a.toml"])
    page = Path("pathlens-lesson-a.html").read_text(encoding="utf-8")
    card = json.loads(re.search(r'id="lesson">(.*?)</script>', page)[1])["slides"][0]["card"]
    assert MARKUP not in page + card
    assert card.count(html.escape(words)) == 2
