"""Tune for the sprint in a few episodes, save the winner, and fly it in a wind."""

import gaterun

if __name__ == "__main__":  # The tuner's workers import this file.
    tuned = gaterun.tune("sprint", episodes=16)
    if tuned.weights is None:
        raise SystemExit("No episode was clean.")
    print(f"Tuned: {tuned.mean_lap:.3f} s, and clean in {tuned.success_rate:.0%} of its tests")
    gaterun.save_weights(tuned.weights, "tuned.json")

    result = gaterun.fly("sprint", weights="tuned.json", disturbances={"wind": 3}, csv="flight.csv")
    print("In a wind:", result.fault.message if result.fault else f"{result.lap_times[0]:.3f} s")
