"""A slice of the soundness campaign, and the proof that it can fail."""

import importlib
from pathlib import Path

import pytest


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parent.parent / "benchmarks")
    return importlib.import_module


def test_both_engines_agree_with_simulation(benchmark):
    campaign = benchmark("campaign")
    settings = campaign.Campaign(models=24, runs=5000, seconds=0.2)
    campaign.warm_up()
    trials = [campaign.try_model(settings, seed) for seed in range(settings.models)]
    assert {trial.seed: trial.misses() for trial in trials if trial.misses()} == {}
    for engine in ("interval", "grid"):
        spans = [trial.bounds[engine, "Max"] for trial in trials]
        assert sum(high - low < 0.5 for low, high in spans) >= 4
    assert 4 < sum("any" in trial.values for trial in trials) < 20


def test_the_campaign_catches_the_uncorrected_rule(benchmark):
    campaign = benchmark("campaign")
    settings = campaign.Campaign(models=40, runs=5000, uncorrected_r1=True)
    trials = (campaign.try_model(settings, seed) for seed in range(10, 50))
    caught = next(trial for trial in trials if trial.misses())
    assert "uncorrected R1" in caught.misses()[0]
    assert not campaign.try_model(campaign.Campaign(models=40, seconds=0.5), caught.seed).misses()


def test_the_simpy_model_is_the_same_file_server(benchmark):
    pytest.importorskip("simpy")
    simulation = benchmark("simulation")
    theirs, ours = simulation.simpy_speed(4000), simulation.sojourn_speed(100_000, 1)
    assert theirs.overflow == pytest.approx(ours.overflow, abs=0.035)
    # Sojourn ends some hopeless runs early, and does not count the events that it skips.
    assert 0.85 < (ours.events / ours.runs) / (theirs.events / theirs.runs) < 1.02
