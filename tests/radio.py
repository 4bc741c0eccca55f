"""Real radios for tests: free ports, and a relay that loses, delays and repeats datagrams."""

import heapq
import random
import select
import socket
import threading
import time


def udp_socket():
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    return udp


def address_of(udp):
    return "{}:{}".format(*udp.getsockname())


def free_address():
    with udp_socket() as udp:
        return address_of(udp)


class Relay(threading.Thread):
    """A port for each station, whose datagrams go to the others that it is not cut off from."""

    def __init__(self, names, loss=0.0, delay=0.0, duplication=0.0):
        super().__init__(daemon=True)
        self.loss, self.delay, self.duplication = loss, delay, duplication
        self.ports = {name: udp_socket() for name in names}
        self.stations, self.cuts, self.tape = {}, set(), []
        self.rng, self.flying, self.is_over = random.Random(1), [], False

    def flags(self, name):
        return ["--name", name, "--udp-peer", address_of(self.ports[name])]

    def cut(self, *pairs):
        self.cuts = {*pairs, *((b, a) for a, b in pairs)}

    def deliver(self, name, data):
        self.ports[name].sendto(data, self.stations[name])

    def take(self, sender):
        data, self.stations[sender] = self.ports[sender].recvfrom(2000)
        self.tape.append((sender, data))
        for name in self.stations:
            is_in_reach = name != sender and (sender, name) not in self.cuts
            if is_in_reach and self.rng.random() >= self.loss:
                for _ in range(1 + (self.rng.random() < self.duplication)):
                    due = time.monotonic() + self.rng.uniform(0, self.delay)
                    heapq.heappush(self.flying, (due, name, data))

    def run(self):
        while not self.is_over:
            ready, _, _ = select.select(self.ports.values(), [], [], 0.02)
            for name in [name for name, port in self.ports.items() if port in ready]:
                self.take(name)
            while self.flying and self.flying[0][0] <= time.monotonic():
                self.deliver(*heapq.heappop(self.flying)[1:])

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.is_over = True
        self.join()
        for port in self.ports.values():
            port.close()


def has_copy(holder, owner):
    """Whether one client's daemon has the other's map as that now is."""
    own = owner.ltv()
    return holder.ltv(own.robot) == own
