"""Fly Split-S at three tunnel widths, with the same weights."""

import gaterun

track = gaterun.load_track("split-s")
for w_gate in (0.15, 0.3, 0.45):
    result = gaterun.fly(track, w_gate=w_gate, laps=1)
    if result.fault:
        print(f"W_gate {w_gate:.2f} m: {result.fault.message}")
    else:
        lap, gap = result.lap_times[0], result.min_clearance
        print(f"W_gate {w_gate:.2f} m: {lap:.3f} s a lap, {gap:.2f} m from the gates")
