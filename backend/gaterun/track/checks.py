"""Builds a track's tunnel and runs every check on the track."""

from gaterun.track.centerline import build_centerline, centerline_along
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.findings import Finding, raise_if_blocked
from gaterun.track.gate_checks import check_gates, check_overlaps, check_underground
from gaterun.track.model import Track, Widths
from gaterun.track.racing_line import RacingLine
from gaterun.track.route_checks import check_route
from gaterun.track.routing import Router
from gaterun.track.size_checks import check_extent, check_tangle
from gaterun.track.tunnel import Tunnel, build_tunnel


def check_track(
    track: Track, radius: float, widths: Widths | None = None, line: RacingLine | None = None
) -> tuple[Tunnel | None, list[Finding]]:
    """Returns the tunnel and the findings, with the blocking ones first.

    The tunnel is built despite blocking findings where possible, so that the designer can show it.
    Without a racing line, it follows the plain centerline.
    """
    if findings := list(check_extent(track, radius)):
        return None, findings
    world = CollisionWorld.of(track)
    if line:
        centerline = centerline_along(line, track, world, radius)
    else:
        router = Router(world, radius)
        if findings := list(check_tangle(track, world, router)):
            return None, findings
        centerline = build_centerline(track, world, radius, router)
    widths = widths.over(track.tunnel) if widths else track.tunnel
    tunnel = build_tunnel(track, world, centerline, radius, widths)
    findings = [
        *check_gates(track, world, radius, widths),
        *check_overlaps(world.frames, radius),
        *check_route(world, centerline, radius),
        *check_underground(track),
    ]
    return tunnel, sorted(findings, key=lambda finding: not finding.blocks)


def flyable_tunnel(
    track: Track, radius: float, widths: Widths | None = None, line: RacingLine | None = None
) -> Tunnel:
    """Returns the tunnel, or raises the first blocking finding. `widths` override the track's."""
    # These checks need no centerline, which is slowest to find on a track that fails them.
    raise_if_blocked(check_extent(track, radius))
    widths = widths.over(track.tunnel) if widths else track.tunnel
    raise_if_blocked(check_gates(track, CollisionWorld.of(track), radius, widths))
    tunnel, findings = check_track(track, radius, widths, line)
    raise_if_blocked(findings)
    assert tunnel is not None
    return tunnel
