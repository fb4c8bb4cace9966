"""Builds a track's tunnel and runs every check on the track."""

from gaterun.errors import InputError
from gaterun.track.centerline import build_centerline
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.findings import Finding
from gaterun.track.gate_checks import check_extent, check_gates
from gaterun.track.model import Track, Widths
from gaterun.track.route_checks import check_route
from gaterun.track.tunnel import Tunnel, build_tunnel


def check_track(
    track: Track, radius: float, widths: Widths | None = None
) -> tuple[Tunnel | None, list[Finding]]:
    """Returns the tunnel and the findings, with the blocking ones first.

    The tunnel is built despite blocking findings where possible, so that the designer can show it.
    """
    findings = list(check_extent(track))
    if findings:
        return None, findings
    widths = widths.over(track.tunnel) if widths else track.tunnel
    world = CollisionWorld.of(track)
    centerline = build_centerline(track, world, radius)
    tunnel = build_tunnel(track, world, centerline, radius, widths)
    findings = [*check_gates(track, world, radius, widths), *check_route(world, centerline, radius)]
    return tunnel, sorted(findings, key=lambda finding: not finding.blocks)


def flyable_tunnel(track: Track, radius: float, widths: Widths | None = None) -> Tunnel:
    """Returns the tunnel, or raises the first blocking finding. `widths` override the track's."""
    tunnel, findings = check_track(track, radius, widths)
    if tunnel is None or (findings and findings[0].blocks):
        raise InputError(f"{findings[0].field}: {findings[0].message}")
    return tunnel
