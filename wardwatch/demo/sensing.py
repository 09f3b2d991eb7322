"""The demo's simulator, in a process of its own. It sends the site, is told when the scene starts,
and then sends inputs for ever, as far ahead as the pipe holds."""

import gc
import heapq
from contextlib import suppress
from copy import copy
from itertools import chain

import msgspec

from domain.inputs import Stamped, encode_input
from domain.messages import DeviceMessage
from fusion_server.runner.pipes import Parent


def main() -> None:
    parent = Parent()
    gc.disable()  # while the libraries load
    from simulator import east_wing

    gc.freeze()
    gc.enable()
    scene = east_wing.scene()
    parent.send(msgspec.json.encode(scene.site))
    streams = east_wing.messages(scene, 0.0), east_wing.wearer_pages(0.0)
    inputs = heapq.merge(*streams, key=lambda stamped: stamped.at)
    first = next(inputs)  # most of a round's work, done while the server is still loading
    for start in map(float, parent.frames()):
        for at, item in chain([first], inputs):
            if isinstance(item, DeviceMessage):
                item = copy(item)  # the simulator may read its time again
                item.t += start
            parent.send(encode_input(Stamped(start + at, item)))


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main()
