"""Send a scene's messages to a running server, on the test's clock, from a thread."""

import threading
from contextlib import ExitStack, closing, contextmanager

from domain.wire import message_json


@contextmanager
def streaming(server, scene, tokens, clock):
    """A device starts sending once its token is in `tokens`, which may be filled in later."""
    stop = threading.Event()

    def send():
        sockets = {}
        with ExitStack() as stack:
            for message in stack.enter_context(closing(clock.paced(scene.messages))):
                if stop.is_set():
                    return
                if (device := message.device) in tokens:
                    if device not in sockets:
                        socket = server.socket("/ingest", tokens[device])
                        sockets[device] = stack.enter_context(socket)
                    sockets[device].send(message_json(message))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
