"""What the user typed, chose or uploaded goes away only by their own act."""

import io
import random
from copy import deepcopy
from dataclasses import dataclass, field

import pandas as pd
import pytest

from paging import Page
from pathlens import analysis, datasets
from pathlens.analysis import user_data
from pathlens.analysis.export.csv_writer import as_file
from pathlens.app.shell.running.reconnect import ReconnectStore
from pathlens.app.views import VIEWS
from viewing import finished, houses, result_for

PLAN = "view=design&factor=heat=150..200&factor=glue=A,B&runs=8"
SHEET, MADE = "pathlens-design-run-sheet.csv", "Runs already made…"
NEW_ROWS = "Add new rows from a second file"
FLATS = houses(blank=0)[["area", "kind", "price"]].assign(age=[k * 7 % 23 + 0.5 for k in range(60)])
FLATS = FLATS[["area", "age", "kind", "price"]]


def csv(frame):
    return frame.to_csv(index=False).encode()


def filled(page):
    sheet = result_for("design", page.settings).table("run-sheet")
    return as_file(sheet.assign(result=[k * 3 % 7 + 0.5 for k in range(len(sheet))])).encode()


def first_run(page):
    assert page.status.startswith("Done")
    return result_for("design", page.settings).table().run.min()


def planned():
    page = Page(PLAN)
    sheet = filled(page)
    return page.upload(sheet, SHEET, MADE), sheet


def test_a_plan_with_its_runs_outlasts_an_upload_elsewhere_other_data_and_a_lesson():
    page, sheet = planned()
    settings, headline = page.settings.effective(), page.headline
    for detour in (
        lambda: page.go("view=priors").upload(sheet, SHEET).go("view=design"),
        lambda: page.take(data="polynomial").take(data="factors"),
        lambda: page.go("lesson=d-and-i").press("Next").go("view=design"),
        lambda: page.go("lesson=d-and-i").go("view=priors").back().back(),
    ):
        detour()
        assert (page.settings.effective(), page.headline) == (settings, headline)
    assert first_run(page) == 9


def test_back_keeps_what_a_link_cannot_hold():
    page = Page("view=design&data=polynomial").go("view=priors").go("view=design")
    page.take(factor=["dose=1..5"]).back(2)
    assert page.settings.data == "polynomial"
    assert page.take(data="factors").settings.factor == ("dose=1..5",)
    page.do(lambda: page.store.force_value("where", ("half a thought",)))
    assert page.go("view=priors").back().settings.where == ("half a thought",)


def test_two_sheets_of_one_name_both_count_and_repeated_numbers_are_asked_about():
    page, first = planned()
    assert first_run(page.upload(filled(page), SHEET, MADE)) == 17
    page.upload(first, SHEET, MADE)
    assert "waiting for your answer" in page.status
    assert "both have runs 1, 2" in page.text
    page.press("The same runs: count once")
    assert finished("design", page.settings).result.state.model.space.made_count == 16
    assert "waiting for your answer" in page.upload(first, SHEET, MADE).status


def test_a_sheet_that_is_of_no_use_is_not_added():
    page, _ = planned()
    for content, why in ((b"a,b\n1,2\n3,4\n", "heat"), (b"", "empty")):
        assert why in page.upload(content, "other.csv", MADE).words
        assert (len(page.settings.made), first_run(page)) == (1, 9)


@pytest.mark.slow
def test_a_reloaded_plan_has_no_answer_until_it_has_its_sheets_or_they_are_forgotten():
    page, first = planned()
    second = filled(page)
    page.upload(second, SHEET, MADE)
    again = page.reloaded().reloaded()
    assert "Add the 2 files under “Runs already made” again" in again.headline
    assert again.site.dashboard.grid.display is None
    assert "Add the file under" in again.upload(first, SHEET, MADE).headline
    assert again.upload(second, SHEET, MADE).headline == page.headline
    anew = page.reloaded().press("Forget")
    assert (first_run(anew), anew.link.get("made")) == (1, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda page, _: page.answer("Marks for a gap", "777"),
        lambda page, _: page.answer("Duplicate rows", "keep"),
        lambda page, _: page.take(likelihood="normal").take(likelihood="exact"),
        lambda page, trials: page.upload(csv(trials.assign(note="checked")), "corrected.csv"),
        lambda page, _: page.take(data="schools").take(data="own"),
    ],
)
def test_tipping_keeps_the_arms_and_the_threshold_when_its_table_is_read_again(change):
    trials = datasets.load("magnesium").frame[:6]
    page = Page("view=tipping").upload(csv(trials))
    as_read = page.headline
    page.press("Swap the arms").take(threshold=1.25, scale=0.3)
    chosen, headline = page.settings.active_values(), page.headline
    assert headline != as_read
    change(page, trials)
    assert (page.settings.active_values(), page.headline) == (chosen, headline)


def test_how_one_table_was_read_is_no_guide_to_another_and_the_page_says_so():
    def studies(*names):
        return csv(
            pd.DataFrame(zip("abcd", [3, 5, -1, 4], [4, 9, 4, 16], strict=True), columns=names)
        )

    page = Page("view=tipping").upload(studies("study", "estimate", "se"))
    page.take(error_is="variance", threshold=2).upload(studies("trial", "yi", "sei"), "b.csv")
    assert (page.settings.error_is, page.settings.threshold) == ("error", 2)
    assert "What you chose for “The errors are”" in page.text


@pytest.mark.parametrize("features", [["area", "kind"], ["id", "area", "kind"]])
def test_a_removed_feature_stays_out_and_a_further_column_is_used(features):
    frame = FLATS.assign(id=range(100, 160))[["id", *FLATS]]
    page = Page("view=priors").upload(csv(frame)).answer("Features", features)
    frame.insert(1, "floor", [k * 5 % 11 + 0.5 for k in range(60)])
    page.upload(csv(frame), "b.csv")
    assert {*page.settings.upload.data.columns} == {*features, "floor"}
    assert "In use: b.csv. Left out: age." in page.words


def test_a_stored_link_that_lists_its_features_says_which_it_leaves_out():
    page = Page("view=priors&data=own&target=price&column=area").upload(csv(FLATS))
    assert "Left out: age and kind." in page.words


@pytest.mark.slow
def test_a_link_holds_every_reading_option_of_both_files():
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, rows in (("north", FLATS[:30]), ("south", FLATS[30:])):
            rows.to_excel(writer, sheet_name=name, index=False)
    book = file.getvalue()
    page = Page("view=sets").upload(book, "a.xlsx").take(model="lasso").answer("Sheet", "south")
    page.upload(book, "b.xlsx", NEW_ROWS).answer("Sheet (second file)", "south")
    assert (page.link["sheet"], page.link["second_sheet"]) == (["south"], ["south"])
    again = page.reloaded().take(alpha=0.2).reloaded().upload(book, "a.xlsx")
    assert "second file too" in again.headline
    assert again.upload(book, "b.xlsx", NEW_ROWS).headline == page.take(alpha=0.2).headline
    alone = page.reloaded().upload(book, "a.xlsx").press("Go on without it")
    assert alone.settings.upload.data.y.tolist() == FLATS.price[30:].tolist()

    options = {"encoding": "cp1252", "separator": ";", "decimal": ",", "header": "yes"}
    options |= {"missing": "7", "categories": "age", "summaries": "keep", "duplicates": "keep"}
    assert {*options, "sheet", "hidden"} == {*user_data.READ_OPTIONS}
    query = "&".join(f"{name}={value}" for name, value in options.items())
    text = FLATS.to_csv(index=False, sep=";", decimal=",").encode()
    link = Page(f"view=priors&data=own&{query}").upload(text).link
    assert {name: link[name] for name in options} == {n: [v] for n, v in options.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "content"),
    [
        ("Choose a file", b"\x89PNG\0\0\0\x01"),
        ("Choose a file", b"a,b\n1,2\n3,4\n"),
        (NEW_ROWS, b""),
        (NEW_ROWS, b"a,b\n1,2\n3,4\n"),
    ],
)
def test_a_refused_file_leaves_an_error_and_no_trace(label, content):
    page = Page("view=sets").upload(csv(FLATS), "flats.csv").take(model="lasso")
    settings = page.settings
    assert "Still in use: flats.csv." in page.upload(content, "other.csv", label).words
    assert page.settings == settings
    page.do(lambda: setattr(page.site._dialogs[0], "open", False))
    assert "other.csv" not in page.words
    assert page.go("view=priors").settings.upload.file.name == "flats.csv"
    assert page.go("view=design").settings.upload.second is None
    assert page.status.startswith("Done")


@pytest.mark.slow
def test_a_view_keeps_its_own_file_and_offers_a_newer_one():
    page = Page("view=priors").upload(csv(FLATS), "first.csv")
    page.go("view=stream").go("view=design").upload(csv(FLATS[:40]), "second.csv")
    assert page.go("view=stream").settings.upload.file.name == "second.csv"
    assert page.go("view=priors").settings.upload.file.name == "first.csv"
    assert page.press("Use the newer second.csv").settings.upload.file.name == "second.csv"
    page.press("File and columns…").answer("Marks for a gap", "0.5")
    assert page.go("view=design").settings.upload.file.options == {"missing": ("0.5",)}


def test_the_work_of_a_tab_goes_once_to_whoever_has_its_key():
    reconnect, work = ReconnectStore(), ["so far"]
    key, other = reconnect.register(lambda: [*work]), reconnect.register(lambda: "closed")
    reconnect.freeze(key)
    work.clear()
    reconnect.drop(other)
    assert [reconnect.take(each) for each in ("", other, key, key)] == [
        None,
        None,
        ["so far"],
        None,
    ]


VALUES = {
    "sets": {"alpha": [0.2, 0.3], "model": ["lasso"], "row": [7, 11]},
    "design": {"runs": [9, 14], "noise": [2, 3]},
    "priors": {"scale": [0.3, 0.6], "direction": ["forward"]},
    "stream": {"tau": [0.3, 0.7], "sparsity": [2, 3], "rivals": ["none"]},
}
LESSONS = {"sets": "two-pieces", "design": "d-and-i", "priors": "scale", "stream": "locked"}


@dataclass
class Work:
    """What the user has done in one view."""

    values: dict = field(default_factory=dict)
    data: str | None = None


class Walk:
    """A user who acts at random, and expects to find all that they did."""

    def __init__(self, seed):
        self.random, self.page, self.view = random.Random(seed), Page(PLAN), "design"
        self.work = {view: Work() for view in VALUES} | {"design": Work({"runs": 8}, "factors")}
        self.files, self.sheets, self.in_a_lesson = {}, 0, False
        self.history, self.at = [None], 0

    def step(self):
        acts = [self.visit, self.visit, self.learn, self.travel, self.travel]
        if not self.in_a_lesson:
            acts += [self.choose, self.choose, self.upload, self.read_again, self.add_sheet]
        self.random.choice(acts)()
        settings, work = self.page.settings, self.work[self.view]
        assert self.page.status.startswith("Done"), self.page.text
        assert bool(self.page.site.workspace.lesson_player) == self.in_a_lesson
        if self.in_a_lesson:
            return
        assert {name: getattr(settings, name) for name in work.values} == work.values
        assert settings.data == (work.data or settings.data)
        if settings.is_user_data and self.view in self.files:
            assert settings.upload.file.name == self.files[self.view]
        if settings.data == "factors":
            assert len(settings.made) == self.sheets

    def choose(self):
        name, values = self.random.choice(list(VALUES[self.view].items()))
        work, value = self.work[self.view], self.random.choice(values)
        if value != getattr(self.page.settings, name):
            self.page.take(**{name: value})
            work.values[name] = value
            if name in self.page.settings.data_dependent:
                self._hold_to_the_data()

    def upload(self):
        if self.page.settings.data == "factors" and self.random.random() < 0.8:
            return
        work, name = self.work[self.view], f"{self.random.random()}.csv"
        if not self.page.settings.is_user_data:  # their own act, and that data keeps its values
            data_dependent = self.page.settings.data_dependent
            work.values = {n: v for n, v in work.values.items() if n not in data_dependent}
        self.page.upload(csv(FLATS.sample(50, random_state=self.random.randrange(99))), name)
        self._hold_to_the_data()
        assert self.files[self.view] == name

    def _hold_to_the_data(self):
        self.work[self.view].data = self.page.settings.data
        if self.page.settings.is_user_data:
            self.files[self.view] = self.page.settings.upload.file.name

    def read_again(self):
        if self.page.settings.is_user_data:
            mark = str(self.random.randrange(1000, 2000))
            self.page.press("File and columns…").answer("Marks for a gap", mark)

    def add_sheet(self):
        if self.page.settings.data == "factors":
            self.page.upload(filled(self.page), SHEET, MADE)
            self.sheets += 1

    def visit(self):
        self._go(self.random.choice(list(VALUES)), in_a_lesson=False)

    def learn(self):
        self._go(self.random.choice(list(VALUES)), in_a_lesson=True)

    def _go(self, view, in_a_lesson):
        self._leave()
        self.history[self.at + 1 :] = [None]
        self.at, self.view, self.in_a_lesson = self.at + 1, view, in_a_lesson
        self.page.go(f"lesson={LESSONS[view]}" if in_a_lesson else f"view={view}")

    def travel(self):
        """Back and Forward bring the settings of that time, and take no file away."""
        steps = self.random.choice([1, 1, 2, -1])
        if self.page.can_go_back(steps):
            self._leave()
            self.at -= steps
            self.view, self.in_a_lesson, work = self.history[self.at]
            if not self.in_a_lesson:
                self.work[self.view] = deepcopy(work)
            self.page.back(steps)

    def _leave(self):
        self.history[self.at] = self.view, self.in_a_lesson, deepcopy(self.work[self.view])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_random_walk_over_views_uploads_lessons_and_back_loses_nothing(seed):
    walk = Walk(seed)
    for _ in range(50):
        walk.step()
    key = walk.page.site.dashboard.view.spec.key
    assert walk.page.headline == analysis.ANALYSES[key].result(walk.page.settings).headline


@pytest.mark.parametrize("view", VIEWS)
def test_the_names_that_follow_the_data_are_declared(view):
    """Else a user's choice of one would be lost with a change of data and back."""
    start = VIEWS[view].spec.settings()
    for data in start.field_spec("data").options.values():
        now = start.updated(data=data)
        names = [name for name in start.active_values() if name != "data" and now.has_field(name)]
        moved = {name for name in names if getattr(now, name) != getattr(start, name)}
        assert {name for name in moved if start.context(name) is None} <= {"preset"}
