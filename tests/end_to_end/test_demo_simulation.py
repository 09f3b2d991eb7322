from itertools import islice

import msgspec
import pytest

from domain.inputs import decode_input, encode_input
from domain.messages import DeviceMessage
from domain.site import Site
from simulator import east_wing
from wardwatch.demo.simulation import running_simulation

START = 1_800_000_000.0


def test_the_simulators_process_sends_the_scene_as_if_it_began_at_the_time_given():
    with running_simulation() as simulation:
        scene = east_wing.scene()
        assert msgspec.json.decode(simulation.site_json(), type=Site) == scene.site
        sent = [decode_input(each) for each in islice(simulation.encoded_inputs(START), 200)]

    def of_devices(stream):
        return sorted(
            (each for each in stream if isinstance(each.input, DeviceMessage)),
            key=lambda each: each.input.device,
        )

    end = START + 1.003
    assert sent[-1].at > end
    got = of_devices(each for each in sent if each.at < end)
    wanted = of_devices(e for e in islice(east_wing.messages(scene, START), 200) if e.at < end)
    for one, other in zip(got, wanted, strict=True):
        assert (one.at, one.input.t) == pytest.approx((other.at, other.input.t), rel=0, abs=1e-5)
        one.input.t = other.input.t
        piped = decode_input(encode_input(other))
        assert encode_input(one._replace(at=other.at)) == encode_input(piped)
