"""The decoders of settings, against replies recorded from Betaflight's SITL and against noise."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.config import load_link
from gaterun.link.radios.betaflight_settings import SETTINGS, BetaflightReport
from gaterun.link.radios.transmitter_module import TransmitterModule
from gaterun.link.sticks import ChannelMap
from gaterun.link.wire import crsf, msp, msp_over_crsf, msp_settings
from gaterun.link.wire.msp_settings import Mode
from gaterun.vehicle.drone import load_drone
from tests.link.test_config import SAMPLE

RECORDED = json.loads((Path(__file__).parents[1] / "samples" / "betaflight-crsf.json").read_text())
LINK = load_link(SAMPLE).model_copy(update={"channels": ChannelMap(angle_aux=2)})
KINGFISHER = load_drone("kingfisher")


def assemble(frames):
    assembler = msp_over_crsf.ReplyAssembler()
    return [reply for frame in frames if (reply := assembler.feed(frame))]


def recorded_frames(name):
    return crsf.Parser().feed(bytes.fromhex("".join(RECORDED[name])))


def problems_in(replies):
    report = BetaflightReport(LINK)
    for _, command, payload in replies:
        report.update(command, payload)
    return [*report.arming_problems(), *report.limit_problems(KINGFISHER)]


def test_the_recorded_replies_of_the_examples_settings_pass():
    assert problems_in(assemble(recorded_frames("example"))) == []


def test_the_recorded_replies_of_changed_settings_name_each_change():
    assert problems_in(assemble(recorded_frames("changed"))) == [
        "it waits for PREARM; remove that mode",
        "set thr_expo = 0 (it is 40)",
        "it would fly on without the link: set failsafe_procedure = DROP",
        "set pitch_rate_limit = 573 or more (it is 500)",
    ]


@given(st.data())
def test_a_lost_chunk_costs_only_its_own_reply(data):
    frames = recorded_frames("example")
    whole, lost = assemble(frames), data.draw(st.integers(0, len(frames) - 1))
    rest = assemble(frames[:lost] + frames[lost + 1 :])
    assert len(rest) >= len(whole) - 1
    assert set(rest) <= set(whole)


@pytest.mark.parametrize(
    ("aux_us", "expected"),
    [
        ({1: 1700, 2: 1000, 3: 1000}, set()),
        ({1: 1700, 2: 2200, 3: 1000}, {Mode.ANGLE, Mode.FAILSAFE}),
        ({1: 1699, 2: 2000, 3: 1000}, set()),
        ({1: 1000, 2: 1000, 3: 2000}, {Mode.ANGLE, Mode.FAILSAFE}),
    ],
)
def test_a_mode_needs_all_its_and_ranges_or_one_other(aux_us, expected):
    ranges = [msp.ModeRange(Mode.ANGLE, aux, 1700, 2100, aux < 3, 0) for aux in (1, 2, 3)]
    ranges.append(msp.ModeRange(Mode.FAILSAFE, 1, 900, 900, False, linked_to=Mode.ANGLE))
    assert msp_settings.active_modes(ranges, aux_us) == expected


@given(st.sampled_from([msp.STATUS, *SETTINGS]), st.binary(max_size=90))
def test_any_payload_gives_sentences_and_no_error(command, payload):
    replies = [*assemble(recorded_frames("example")), msp.Frame(msp.REPLY, command, payload)]
    assert all(isinstance(problem, str) and problem for problem in problems_in(replies))


MODULE_KINDS = [crsf.LINK_STATISTICS, crsf.DEVICE_INFO, crsf.PARAMETER_ENTRY, crsf.TIMING]


@given(st.lists(st.tuples(st.sampled_from(MODULE_KINDS), st.binary(max_size=40)), max_size=8))
def test_any_frames_from_a_module_leave_its_requests_valid(replies):
    module = TransmitterModule(crsf.TRANSMITTER)
    for now, (kind, content) in enumerate(replies):
        request = module.request(now)
        assert request is None or len(crsf.Parser().feed(request)) == 1
        addresses = bytes([crsf.HANDSET, crsf.TRANSMITTER])
        module.update(crsf.Frame(crsf.HANDSET, kind, addresses + content), now)
    assert all(module.arming_problems(ChannelMap()))
