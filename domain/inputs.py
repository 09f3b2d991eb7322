"""Everything that the ward can be fed, and its binary form in pipes and recordings."""

import copy
from typing import Any, NamedTuple

import msgspec

from domain.arrays import pack, unpack
from domain.controls import Control
from domain.messages import DeviceMessage, Message

Input = Message | Control


class Stamped(NamedTuple):
    """An input, and the ward time at which it arrived."""

    at: float
    input: Input


_SAMPLES_EXT = 1
_encoder = msgspec.msgpack.Encoder()
_decoder = msgspec.msgpack.Decoder(
    tuple[float, Input], ext_hook=lambda _, data: unpack(data), dec_hook=lambda _, value: value
)


def type_name(item: msgspec.Struct) -> str:
    return str(item.__struct_config__.tag)


def encode_input(stamped: Stamped) -> bytes:
    item: Any = stamped.input
    if isinstance(item, DeviceMessage):
        item = copy.copy(item)
        for name, steps_per_unit in item.STEPS_PER_UNIT.items():
            if (values := getattr(item, name)) is not None:
                setattr(item, name, msgspec.msgpack.Ext(_SAMPLES_EXT, pack(values, steps_per_unit)))
    return _encoder.encode((stamped.at, item))


def decode_input(data: bytes) -> Stamped:
    return Stamped(*_decoder.decode(data))
