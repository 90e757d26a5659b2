import shlex

from icacore.cli import main


def trial_of(app, name):
    return app.session.values["trials"][name]


def test_the_command_on_the_page_repeats_the_report(open_page, capsys, tmp_path, monkeypatch):
    app = open_page("experiments")
    app.button_group(key="experiment-methods-quick").set_value(["jade", "fobi"])
    app.number_input(key="experiment-seed").set_value(5).run()
    app.press("Run").settle()
    assert "Finished 32 runs" in app.words
    assert " ± " in app.words
    assert ":gray[*SRC (paper)*]" in app.words
    assert "copied from the paper" in app.words

    monkeypatch.chdir(tmp_path)
    capsys.readouterr()
    assert main(shlex.split(app.code[0].value)[1:]) == 0
    assert capsys.readouterr().out == trial_of(app, "quick").reported[0].markdown()

    app.number_input(key="experiment-seed").set_value(6).run()
    assert "options have changed" in app.words


def test_starting_another_experiment_pauses_the_first_which_can_go_on(open_page):
    app = open_page("experiments")
    app.button_group(key="experiment").set_value("table").run()
    app.press("Run")
    table, job = trial_of(app, "table"), app.session.jobs["experiment table"]
    app.button_group(key="experiment").set_value("em-case1").run()
    assert "still running" in app.words
    app.press("Run").settle()
    assert job.status == "paused"
    assert "MacKay has an SRC of 0.9" in app.words

    app.button_group(key="experiment").set_value("table").run()
    assert job.active is False
    app.press("Continue")
    assert job.active
    app.press("Stop")
    assert trial_of(app, "table") is table
    assert "Stopped after" in app.words


def test_no_method_is_a_sentence(open_page):
    app = open_page("experiments")
    app.button_group(key="experiment-methods-quick").set_value([]).run()
    assert "Choose at least one" in app.warning[0].value
