"""An imitation of Betaflight's rate controller and mixer, for the bench drone's body.

The structure and the default settings are those of Betaflight 4.6: flight/pid.c, pid_init.c,
mixer.c and fc/rc.c. It leaves out the gyro's filters, the variation of D below its maximum, and the
attenuation of the feedforward for small stick movements.
"""

import math

import numpy as np

from gaterun.vehicle.rate_loop import TICK, TICKS_PER_COMMAND
from gaterun.vehicle.rigid_body import MIXER_SIGNS
from gaterun.vehicle.state import CONTROL_PERIOD, RATES
from tests.support.rotors import motor_tick

# The stock settings, scaled to give a share of the motors' range for rates in rad/s.
_SCALE = math.degrees(1) / 1000
_P = _SCALE * 0.032029 * np.array([45, 47, 45])
_I = _SCALE * 0.244381 * np.array([80, 84, 2.5 * 80])
_D = _SCALE * 0.000529 * np.array([40, 46, 0])
_F = _SCALE * 0.00013754 * np.array([120, 125, 120])
_ANTI_GRAVITY, _THROTTLE_BOOST = np.array([80, 80, 0]), 0.5
_TPA_RATE, _TPA_BREAKPOINT = 0.65, 0.35
_IDLE = 0.055
_SUM_LIMITS = np.array([0.5, 0.5, 0.4])
_MIXER = MIXER_SIGNS.full()[1:]


class LowPass:
    """First-order filters in series, which together have this cutoff."""

    def __init__(self, hertz, order=1):
        time_constant = math.sqrt(2 ** (1 / order) - 1) / (2 * math.pi * hertz)
        self._gain, self._states = TICK / (time_constant + TICK), [0.0] * order

    def __call__(self, value):
        for index, state in enumerate(self._states):
            value = self._states[index] = state + self._gain * (value - state)
        return value


class BetaflightPid:
    """Takes the place of the bench drone's `rate_loop_tick`."""

    def __init__(self, drone):
        self._full_thrust, self._motors = 4 * drone.thrust_max, motor_tick(drone)
        self._smooth = LowPass(37, 3)
        self._relax, self._boost, self._anti_gravity = LowPass(15), LowPass(15), LowPass(5, 2)
        self._d_filters = LowPass(110), LowPass(150)
        self._integral, self._filtered_rates = np.zeros(3), np.zeros(3)
        self._setpoint, self._speed, self._speed_change, self._feedforward = np.zeros((4, 3))
        self._throttle, self._ticks = 0.0, 0

    def __call__(self, state, command):
        if command[0] == 0:  # It is disarmed.
            self._integral[:] = 0
            return self._motors(state, np.zeros(4))
        if self._ticks % TICKS_PER_COMMAND == 0 or (command[1:] != self._setpoint).any():
            self._receive(command[1:])
        self._ticks += 1
        throttle = (math.sqrt(command[0] / self._full_thrust) - _IDLE) / (1 - _IDLE)
        smoothed = self._smooth(np.array([throttle, *command[1:], *self._feedforward]))
        throttle = smoothed[0]
        sums = self._pid(throttle, smoothed[1:4], smoothed[4:], state[RATES])
        throttle += _THROTTLE_BOOST * (throttle - self._boost(throttle))
        # Airmode moves the throttle until every motor is within its range.
        mix = sums @ _MIXER
        mix /= max(mix.max() - mix.min(), 1)
        throttle = min(max(throttle, -mix.min()), 1 - mix.max())
        return self._motors(state, _IDLE + (1 - _IDLE) * (throttle + mix))

    def _receive(self, setpoint):
        change = 0.75 * ((setpoint - self._setpoint) / CONTROL_PERIOD - self._speed)
        self._setpoint, self._speed, self._ticks = setpoint, self._speed + change, 0
        self._speed_change = self._speed_change + 0.75 * (change - self._speed_change)
        boost = 0.015 * self._speed_change / CONTROL_PERIOD
        self._feedforward = self._speed + boost * (1, 1, 0)

    def _pid(self, throttle, setpoint, feedforward, rates):
        # Anti-gravity raises P and I while the throttle moves.
        slew = abs(throttle - self._throttle) / TICK * (1 - throttle) ** 2
        slew *= (1 - throttle) / 2 if throttle > self._throttle else 1
        anti_gravity, self._throttle = _ANTI_GRAVITY * self._anti_gravity(slew), throttle
        p = _P * (1 + 0.0034 * anti_gravity / np.maximum(np.degrees(abs(setpoint)) / 50, 1))
        i = _I + _SCALE * 0.34 * anti_gravity
        # I-term relax holds the integrals of roll and pitch while their sticks move.
        relax = np.maximum(1 - np.degrees(abs(setpoint - self._relax(setpoint))) / 40, (0, 0, 1))
        error = setpoint - rates
        self._integral = _limited(self._integral + i * relax * error * TICK, 0.8 * _SUM_LIMITS)
        filtered = self._d_filters[1](self._d_filters[0](rates))
        acceleration, self._filtered_rates = (filtered - self._filtered_rates) / TICK, filtered
        d = _D * (1 - _TPA_RATE * max(throttle - _TPA_BREAKPOINT, 0) / (1 - _TPA_BREAKPOINT))
        total = p * error + self._integral - d * acceleration + _F * feedforward
        return _limited(total, _SUM_LIMITS)


def _limited(values, limits):
    return np.minimum(np.maximum(values, -limits), limits)
