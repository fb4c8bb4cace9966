"""MSP v1 inside CRSF frames, which is how a handset's scripts talk to Betaflight.

Each frame holds a status byte and a chunk. The status has a sequence number in bits 0 to 3, a start
flag, the version and an error flag. The chunks add up to a length, a command and a payload.
"""

from gaterun.link.wire import crsf, msp

SEQUENCE_MASK, START, VERSION_1, ERROR = 0x0F, 0x10, 0x20, 0x80


def encode_request(command: int, address: int) -> bytes:
    chunk = bytes([START | VERSION_1, 0, command])
    return crsf.encode_request(crsf.MSP_REQUEST, crsf.FLIGHT_CONTROLLER, chunk, address)


class ReplyAssembler:
    """Joins the chunks of a reply. It drops a reply from which a chunk is missing."""

    def __init__(self) -> None:
        self._received, self._sequence, self._direction = b"", 0, msp.REPLY

    def feed(self, frame: crsf.Frame) -> msp.Frame | None:
        content = crsf.reply_content(frame, crsf.MSP_REPLY, crsf.FLIGHT_CONTROLLER)
        if not content:
            return None
        status, chunk = content[0], content[1:]
        if status & START:
            self._received, self._direction = chunk, msp.ERROR if status & ERROR else msp.REPLY
        elif self._received and (status - self._sequence) & SEQUENCE_MASK == 1:
            self._received += chunk
        else:
            self._received = b""
        self._sequence, received = status & SEQUENCE_MASK, self._received
        if len(received) < 2 or len(received) < 2 + received[0]:
            return None
        self._received = b""
        return msp.Frame(self._direction, received[1], received[2 : 2 + received[0]])
