"""Guards the figures of docs/validation.md."""

import numpy as np
import pytest

from benchmarks.validation import measured_pipes, pipe_models, steady_networks


@pytest.fixture
def data(reference):
    return reference / "data"


def test_liege_is_near_modelica_and_needs_the_wall(data):
    ours, modelica = measured_pipes.liege(data, "151202").errors()
    assert ours <= 1.05 * modelica < measured_pipes.liege(data, "151202", wall=False).errors()[0]


def test_every_liege_run_is_within_seven_tenths_of_a_kelvin(data):
    traces = [measured_pipes.liege(data, run) for run in measured_pipes.liege_runs(data)]
    assert len(traces) == 7
    assert max(trace.error(trace.simulated, trace.measured.index) for trace in traces) < 0.7


def test_pongau_is_near_modelica(data):
    stations = measured_pipes.pongau(data).values()
    errors = np.array([(each.sensor.errors(), each.water.errors(each.flowing)) for each in stations])
    ours, modelica = errors[..., 0], errors[..., 1]
    assert (ours <= 1.1 * modelica).all() and (ours.mean(axis=0) <= modelica.mean(axis=0)).all()


def test_destest_lies_among_the_published_tools(data):
    ours, published = steady_networks.destest(data), steady_networks.destest_published(data)
    assert len(published) == 6
    assert (published.min() <= ours).all() and (published.max() >= ours).all()


def test_verbier_substations(data):
    found = steady_networks.verbier(data)
    assert found.trimmed_deviation_k <= 1.08
    assert abs(found.errors.median()) < 0.05 and np.abs(found.plant_return_error_k).max() < 0.25


@pytest.mark.parametrize(("flow", "dips"), [(150, False), (30, True)])
def test_std_dips_once_the_pipe_holds_two_steps_of_water(flow, dips):
    test = pipe_models.step_test(flow)
    assert test["STD"].iloc[0] == pytest.approx(test["node method"].iloc[0], abs=0.001)
    assert (test["STD"].min() < test["STD"].iloc[0] - 0.01) == dips
