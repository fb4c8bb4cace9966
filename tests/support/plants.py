"""A simulated drone with no controller."""

import numpy as np

from gaterun.flight.disturbances import DisturbanceSample
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import make_physics
from gaterun.sim.plant import SimulatedPlant
from gaterun.track.files import load_track
from gaterun.vehicle.state import at_rest

START = at_rest(np.array([0, 0, 5.0]), 0)


def plant_of(sim="simple", seed=0, **conditions):
    settings = FlightSettings(track=load_track("oval"), sim=sim, seed=seed)
    drone, sample = settings.drone, DisturbanceSample(**conditions)
    return SimulatedPlant(make_physics(settings, sample.perturb(drone)), drone, START, seed, sample)


def respond(command, steps, sim="simple", **conditions):
    plant = plant_of(sim, **conditions)
    states = [plant.true_state()]
    for _ in range(steps):
        plant.advance(np.array(command, float))
        states.append(plant.true_state())
    return np.array(states)
