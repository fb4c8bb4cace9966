"""Rescues by the fallback controller alone, from points of a simulated race."""

from typing import NamedTuple

import numpy as np

from gaterun.flight.assembly import make_controller, make_course
from gaterun.flight.loop import Flight
from gaterun.link.fallback.backup_plan import BackupPlan
from gaterun.link.fallback.controller import FallbackController
from gaterun.physics.delay_line import DelayLine
from gaterun.sim.episode import make_physics
from gaterun.sim.plant import SimulatedPlant
from gaterun.track.collision.world import CollisionWorld
from gaterun.vehicle.rate_loop import DEFAULT_DELAY
from gaterun.vehicle.state import BODY, CONTROL_PERIOD, POSITION, VELOCITY, at_rest

_REMEMBERED_STEPS, _MAX_STEPS = 50, 800


class Rescue(NamedTuple):
    clearance: float
    """The least distance from the drone's sphere to a gate or the floor."""
    distance: float
    stopped: bool


def rescues(settings, terminal_set, count, missed_replies, use_horizon=True):
    """Flies a race, and from `count` points of its first lap a rescue in the same simulator.

    The solver's last reply is the one at that point, and `missed_replies` periods pass before the
    supervisor gives up on it.
    """
    physics, delay, points = _race(settings, terminal_set, use_horizon)
    return [
        _rescue(settings, physics, delay, *points[index], missed_replies)
        for index in np.linspace(0, len(points) - 1, count, dtype=int)
    ]


def _race(settings, terminal_set, use_horizon):
    conditions = settings.disturbances.sample(settings.seed)
    physics = make_physics(settings, conditions.perturb(settings.drone))
    course = make_course(settings, terminal_set)
    start = at_rest(course.tunnel.centerline.start, course.tunnel.centerline.start_yaw)
    plant = SimulatedPlant(physics, settings.drone, start, settings.seed, conditions)
    controller = make_controller(settings, course, DEFAULT_DELAY)
    flight, history, points = Flight(settings, course, controller, plant), [], []
    for step in flight:
        history.append((step.state, step.output.command))
        if len(flight.judge.pass_times) > len(settings.track.gates) or flight.stopping:
            break
        if flight.judge.pass_times:
            if not use_horizon:
                step = step._replace(output=step.output._replace(horizon=None))
            if plan := BackupPlan.after(step, controller, course, DEFAULT_DELAY):
                points.append((plant._state.copy(), history[-_REMEMBERED_STEPS:], plan))
    assert not flight.judge.fault
    return physics, conditions.delay, points


def _rescue(settings, physics, delay, state, history, plan, missed_replies):
    drone, state, line = settings.drone, state.copy(), DelayLine(delay, history[0][1])
    fallback, advance = FallbackController(drone, DEFAULT_DELAY), physics.stepper(state, line)
    for earlier_state, command in history:
        fallback.observe(earlier_state)
        fallback.record_command(command)
        line.command[:] = command
        line.send.run()
    path = [state[POSITION].copy()]
    for step in range(_MAX_STEPS):
        fallback.observe(state[BODY])
        if step == missed_replies:
            fallback.begin_stop(plan, (step + 1) * CONTROL_PERIOD)
        if step >= missed_replies:
            line.command[:] = fallback.stop(state[BODY])
        fallback.record_command(line.command.copy())
        advance()
        path += list(np.linspace(path[-1], state[POSITION], 3)[1:])
        stopped = step > missed_replies and np.linalg.norm(state[VELOCITY]) < 0.5
        if stopped or state[2] < 0:
            break
    path = np.array(path)
    distance = min(CollisionWorld.of(settings.track).solid_distances(path).min(), path[:, 2].min())
    return Rescue(distance - drone.radius, np.linalg.norm(path[-1] - path[0]), stopped)
