"""The model of a race, which explains the rigid body's torques and not its rates.

In a race the rotors go from idle to full thrust, and the air exerts large torques, which the
controller's commands answer. The model for a hover would mistake both for lag. So here the
simulator's own rate loop and rotors are driven by the commands and the measured rates, and the
aerodynamic torque is a linear regression on the features φ. This is the equation error method:

    ω' + J⁻¹ (ω × J ω) = J⁻¹ τ_rotors + θ · φ
"""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array, cross, norm
from gaterun.calibration.axes import Axis, FlightData, ThrustAxis
from gaterun.calibration.record import GRID_STEP, Segment
from gaterun.calibration.response import Response
from gaterun.native.function import BoundFunction, CompiledFunction, compile_function
from gaterun.vehicle.checks import AXES
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import hover_rotor_speeds, rotor_speed_setpoints
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values, wrench_from_thrusts
from gaterun.vehicle.state import COMMAND_RATES, COMMAND_SIZE

# Above this, the state filter's noise is in both the commands and the poses, which biases the fit.
_CUTOFF_HZ = 6
_MIN_SPREADS = (4.0, 4.0, 1.0)  # In rad/s². An axis that turns less than this is mostly noise.
_MIN_THRUST_SPREAD = 5.0  # In m/s². The fastest laps are flown at an almost constant thrust.
_STEPS_PER_CALL = 100


def race_data(segments: list[Segment], drone: Drone) -> FlightData:
    thrust = ThrustAxis(segments, _CUTOFF_HZ, drone.mass)
    thrust.min_spread = _MIN_THRUST_SPREAD
    torques = [_TorqueAxis(segments, index, drone) for index in range(3)]
    return FlightData(segments, thrust, torques, _Rotors(drone).simulate)


class _TorqueAxis(Axis):
    unit = "rad/s²"

    def __init__(self, segments: list[Segment], index: int, drone: Drone) -> None:
        super().__init__(segments, 1 + index, _CUTOFF_HZ)
        self.min_spread = _MIN_SPREADS[index]
        self.name, inertia = (
            f"{AXES[index].capitalize()} torque over inertia",
            np.array(drone.inertia),
        )
        self.measured = self._filter(
            [
                np.gradient(s.rates, GRID_STEP, axis=0)
                + cross(s.rates, inertia * s.rates) / inertia
                for s in segments
            ]
        )[:, index]
        errors = self._filter([s.delayed_commands(0)[:, COMMAND_RATES] - s.rates for s in segments])
        self.commanded = drone.rate_gain[index] * errors[:, index]
        self._features = self._filter([self._aerodynamic_features(s, index) for s in segments])
        self._pseudoinverse = np.linalg.pinv(self._features)

    @property
    def is_excited(self) -> bool:
        return super().is_excited and bool(self.measured.std() > self.min_spread)

    def output(self, simulated: list[Array]) -> Array:
        rotors = self._filter([outputs[:, self._column] for outputs in simulated])
        total: Array = rotors + self._features @ (self._pseudoinverse @ (self.measured - rotors))
        return total

    def _aerodynamic_features(self, segment: Segment, index: int) -> Array:
        """The residual's terms, with the specific force for Ω², and the rotors' damping."""
        (vx, vy, vz), rate = segment.velocity.T, segment.rates[:, index]
        force = np.maximum(self._low_pass(segment.specific_force[:, 2]), 0)
        shared = [np.ones_like(rate), rate, rate * np.sqrt(force)]
        if AXES[index] == "yaw":
            return np.column_stack([*shared, vx, vy])
        across, edgewise = (vy, vx)[index], norm(segment.velocity[:, :2])
        return np.column_stack(
            [*shared, force, across, across * force, across * vz, across * edgewise]
        )


class _Rotors:
    def __init__(self, drone: Drone) -> None:
        self._steps, self._hover_speeds = (
            BoundFunction(_steps_function()),
            hover_rotor_speeds(drone),
        )
        self._steps.inputs[2][:] = airframe_values(drone)

    def simulate(self, response: Response, segment: Segment) -> Array:
        """Returns the rotors' thrust, and their torques over the inertia."""
        speeds, inputs, values = self._steps.inputs
        values[AIRFRAME["motor_lag"]] = response.motor_lag
        values[AIRFRAME["rate_gain"]] = [loop.gain for loop in response.rate_loops]
        speeds[:], outputs = self._hover_speeds, []
        rows = np.hstack([segment.delayed_commands(response.delay), segment.rates])
        padded = np.pad(rows, ((0, -len(rows) % _STEPS_PER_CALL), (0, 0)))
        for block in padded.reshape(-1, *inputs.shape):
            inputs[:] = block
            self._steps.run()
            speeds[:] = self._steps.outputs[0][-1]
            outputs.append(self._steps.outputs[1].copy())
        return np.vstack(outputs)[: len(rows)]


@cache
def _steps_function() -> CompiledFunction:
    """Each step gives the rotor speeds at its end, and their thrust and torques at its middle."""
    sizes = {"speeds": 4, "inputs": COMMAND_SIZE + 3, "airframe": AIRFRAME.size}
    speeds, inputs, values = symbols = [ca.SX.sym(*named) for named in sizes.items()]
    airframe = AIRFRAME.split(values)
    setpoints = rotor_speed_setpoints(inputs[:COMMAND_SIZE], inputs[COMMAND_SIZE:], airframe)
    middle, end = (
        setpoints + (speeds - setpoints) * ca.exp(-elapsed / airframe["motor_lag"])
        for elapsed in (GRID_STEP / 2, GRID_STEP)
    )
    wrench = wrench_from_thrusts(airframe["thrust_coefficient"] * middle**2, airframe)
    step = ca.Function("rotor_step", symbols, [end, wrench / ca.vertcat(1, airframe["inertia"])])
    blocks = [
        ca.MX.sym(name, size, _STEPS_PER_CALL if name == "inputs" else 1)
        for name, size in sizes.items()
    ]
    steps = step.mapaccum(_STEPS_PER_CALL)(*blocks)
    return compile_function(ca.Function("rotor_steps", blocks, steps))
