import json
import threading
import time

import pytest

from mrstudio.cli.main import main
from mrstudio.design.replicates import Run, pack, run_replicate
from mrstudio.design.running import run_replicates
from mrstudio.progress import Progress
from tests.samples import preset


def in_this_process(scenario, count):
    return {number: run_replicate(pack(scenario), "ml", 1, number) for number in range(count)}


def test_a_saved_scenario_runs_headless_and_resumes(tmp_path, capsys):
    path, expected = str(tmp_path / "plan.mrstudy"), Run("", outcomes=in_this_process(preset("stream"), 60))
    assert main(["scenarios", path, "--add", "terui"]) == 0
    for count in (20, 60):
        capsys.readouterr()
        assert main(["simulate", path, "Terui's grid", "--replicates", str(count), "--workers", "1", "--json"]) == 0
        assert json.loads(capsys.readouterr().out) == expected.up_to(count).summary()
    found = expected.summary()["parameters"]["recapture"]
    assert found["coverage"] > 0.85 and found["relative_sd"] == pytest.approx(0.076, rel=0.25)


def test_failed_fits_are_counted():
    summary = Run("", outcomes=in_this_process(preset("stream", marked=10, reach_length=40), 12)).summary()
    assert 0 < summary["failed"] < summary["replicates"] == 12


def test_a_cluster_that_loses_a_worker_gives_the_same_results():
    distributed, scenario, progress = pytest.importorskip("distributed"), preset("stream"), Progress()
    expected, killed_at = in_this_process(scenario, 150), []
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:

        def kill_one():
            while not (progress.partial and progress.partial.outcomes):
                time.sleep(0.005)
            cluster.workers[0].process.process._process.kill()
            killed_at.append(len(progress.partial.outcomes))

        threading.Thread(target=kill_one, daemon=True).start()
        run = run_replicates(scenario, Run(""), 150, progress, scheduler=cluster.scheduler_address)
    assert killed_at[0] < 150 and run.outcomes == expected
