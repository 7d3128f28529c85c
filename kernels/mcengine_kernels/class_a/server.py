"""The network server: what it makes of a delivered frame."""

from typing import Any

from ..jit import inline
from .adr import ADR_ACK_LIMIT, LiveAdr
from .settings import WITH_LINK_ADR_REQ, WITH_REPLY, Server

NOTHING_DUE = -1


@inline
def contents_due(
    server: Server, live_adr: LiveAdr, number: int, device: Any, reply_uniform: float, snr: float
) -> int:
    """Return what the answering downlink must carry, or NOTHING_DUE if none is needed."""
    is_first_copy = device.delay_us < 0
    if is_first_copy:
        device.delay_us = device.end_us - device.birth_us
        device.has_reply = reply_uniform <= server.reply_share
    elif not server.answers_every_frame:
        return NOTHING_DUE

    # These conditions are erratic, so they are multiplied and joined by `|`, with no branch.
    contents = WITH_REPLY * device.has_reply
    adr_ack_req = False
    if device.adaptive:
        live_adr.decide(number, snr, is_first_copy)
        adr = live_adr.arrays.states[number]
        contents |= WITH_LINK_ADR_REQ * adr.has_link_adr_req
        adr_ack_req = adr.unanswered > ADR_ACK_LIMIT  # that count includes this message
    needs_answer = device.confirmed | adr_ack_req | (contents != 0)
    return contents if needs_answer else NOTHING_DUE
