from beckon.engine.events import Discarded, Progress
from beckon.fitting.model import load_model
from clinician import answer, click, wait_until


def open_result(user):
    page = user.page("calibrate")
    click(page.open_button)
    wait_until(page.steps["p300"].result.isVisible)
    return page.steps["p300"].result


def test_pause_redo_and_cancel(returning):
    step = returning.open_instructions()
    click(step.instructions.start_button)
    wait_until(lambda: step.cueing.progress.value() == 1)
    click(step.cueing.pause_button)
    wait_until(lambda: returning.patient_window.picture.message == "Paused")
    done = returning.seen(Progress)[-1].done
    click(step.cueing.redo_button)
    wait_until(lambda: step.cueing.progress.value() == done - 1)
    click(step.cueing.pause_button)
    wait_until(lambda: returning.patient_window.picture.lit)
    click(step.cueing.cancel_button)
    answer(step, "Do not stop")
    wait_until(lambda: returning.connection.paused)
    click(step.cueing.cancel_button)
    answer(step, "Stop, and fit nothing")
    wait_until(step.instructions.isVisible)
    assert done - 1 in [each.selection for each in returning.seen(Discarded)]
    assert (len(returning.workspace.calibrations), returning.patient_window.isVisible()) == (
        1,
        False,
    )


def test_a_cancelled_calibration_can_be_fitted_but_displaces_nothing(returning):
    step = returning.open_instructions(cues=6, rests=0)
    click(step.instructions.start_button)
    wait_until(lambda: step.cueing.progress.value() >= 2)
    click(step.cueing.cancel_button)
    answer(step, "Stop, and fit what there is")
    wait_until(lambda: "stopped before its last cue" in step.result.unfinished.text())
    assert [each.in_use for each in returning.workspace.calibrations] == [False, True]


def test_no_response_is_said_plainly_and_does_not_lead_to_home_mode(newcomer):
    newcomer.connect(response=0.0)
    result = newcomer.calibrate(cues=3, rests=0).result
    assert "No usable response" in result.verdict.text()
    assert not result.next_button.isVisible()
    assert "no usable calibration" in newcomer.page("home").empty_text.text()


def test_the_window_can_be_dragged_and_is_stored(returning, calibrated):
    response = open_result(returning).response
    response.erp.region.setRegion((400, 520))
    assert (response.start.value(), response.end.value()) == (400, 520)
    [[time_ms], [height_uv]], (times_ms, drawn) = (
        each.getOriginalDataset() for each in (response.erp.peak, response.erp.difference)
    )
    assert height_uv == drawn[(times_ms >= 400) & (times_ms <= 520)].max()
    assert f"{height_uv:+.1f} µV at {time_ms:.0f} ms" in response.peak.text()
    click(response.save_button)
    wait_until(response.isVisible)
    assert load_model(calibrated.calibration.model_path).header.result.window_s == (0.4, 0.52)


def test_the_dial_says_what_it_means_and_sets_the_patients_caution(returning):
    dial = open_result(returning).dial
    wait_until(lambda: "for SOS from sleep" in dial.meaning.text())
    usual = dial.meaning.text()
    dial.slider.setValue(5)
    wait_until(lambda: "for SOS from sleep" in dial.meaning.text())
    assert dial.meaning.text() != usual
    assert returning.workspace.patient.profile.control.stopping.caution == 5


def test_another_method_can_be_taken_from_the_comparison(returning):
    result = open_result(returning)
    result.tabs.setCurrentWidget(result.methods)
    wait_until(lambda: len(result.methods.rows) == 7)
    runner_up = max(result.methods.rows[1:], key=lambda score: score.auc)
    result.methods.table.selectRow(result.methods.rows.index(runner_up))
    click(result.methods.use_button)
    wait_until(lambda: len(returning.workspace.calibrations) == 2)
    click(result.next_button)
    wait_until(lambda: returning.workspace.calibrations[0].in_use)
    assert (
        load_model(returning.workspace.calibrations[0].model_path).header.method == runner_up.name
    )


def test_fewer_electrodes_are_suggested_and_can_be_taken(returning):
    result = open_result(returning)
    result.tabs.setCurrentWidget(result.electrodes)
    wait_until(lambda: "nearly as well" in result.electrodes.words.text())
    sites = result.electrodes.rows[-1].sites
    click(result.electrodes.use_button)
    wait_until(lambda: len(returning.workspace.calibrations) == 2)
    assert load_model(returning.workspace.calibrations[0].model_path).header.channels == sites


def test_a_check_can_top_up_and_the_old_calibration_is_kept(returning):
    page = returning.page("calibrate")
    click(page.check_button)
    step = page.steps["p300"]
    click(step.instructions.start_button)
    wait_until(step.check_view.isVisible)
    assert "still holds" in step.check_view.verdict.text()
    click(step.check_view.top_up_button)
    click(step.result.back_button)
    stored = [(each.session_ids, each.in_use) for each in returning.workspace.calibrations]
    assert stored == [((1, 2), True), ((1,), False)]
    page.history.selectRow(1)
    click(page.use_button)
    wait_until(lambda: returning.workspace.calibrations[1].in_use)
