"""A radio comes up after its daemon. Each test has a network of its own, with no way out."""

import subprocess

import pytest
from harness import COMMAND, Daemon, eventually, run


class Network:
    """Network and mount namespaces that a waiting process holds, with a hosts file of their own."""

    def __init__(self, hosts):
        self.hosts = hosts
        hosts.write_text("127.0.0.1 localhost\n")
        script = 'mount --bind "$0" /etc/hosts && ip link set lo up && echo up && read -r _'
        pipe = subprocess.PIPE
        self.holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-c", script, hosts], stdin=pipe, stdout=pipe
        )
        self.prefix = ["nsenter", "--target", str(self.holder.pid), "--net", "--mount"]

    def bring_up(self, address):
        words = ["ip", "address", "add", address, "broadcast", "+", "dev", "lo"]
        subprocess.run([*self.prefix, *words], check=True)

    def daemon(self, *flags):
        return Daemon(*flags, prefix=self.prefix)


@pytest.fixture
def network(tmp_path):
    own = Network(tmp_path / "hosts")
    with own.holder:
        if not own.holder.stdout.readline():
            pytest.skip("a network of its own needs root")
        yield own


def faults(daemon):
    return daemon.client.status().health.faults


def peers(daemon):
    return [peer.robot for peer in daemon.client.peers()]


def test_a_peer_whose_name_resolves_late_is_reached(network):
    with (
        network.daemon("--name", "a", "--udp-peer", "b.invalid:7400") as a,
        network.daemon("--name", "b", "--udp", "127.0.0.1:7400") as b,
    ):
        assert "--udp-peer b.invalid:7400" in faults(a)["link_down"]
        network.hosts.write_text("127.0.0.1 localhost b.invalid\n")
        eventually(lambda: peers(b) == ["a"] and not faults(a))


def test_a_late_name_is_no_way_round_the_key(network):
    with network.daemon("--udp-peer", "b.invalid:7400") as daemon:
        network.hosts.write_text("192.0.2.2 b.invalid\n")
        eventually(lambda: "give --team-key" in faults(daemon)["link_down"])
        assert sum(link.frames_sent for link in daemon.client.status().links) == 0


def test_addresses_that_come_up_late_are_bound(network):
    own = ["--listen", "tcp://192.0.2.1:7447", "--publish", "tcp://192.0.2.1:7448"]
    theirs = ["--peer", "tcp://192.0.2.1:7448", "--udp-peer", "192.0.2.1:7400"]
    with (
        network.daemon("--name", "a", "--insecure", "--udp", "192.0.2.1:7400", *own) as a,
        network.daemon("--name", "b", "--insecure", *theirs) as b,
    ):
        assert set(faults(a)) == {"endpoint_down", "link_down"}
        network.bring_up("192.0.2.1/24")
        eventually(lambda: not faults(a) and peers(a) == ["b"] and peers(b) == ["a"])
        assert len(a.client.status().event_endpoints) == 2
        words = [*network.prefix[1:], COMMAND, "status", "--connect", "tcp://192.0.2.1:7447"]
        assert run(*words, program="nsenter").returncode == 0


def test_a_broadcast_that_comes_up_late_is_not_heard_as_a_teammate(network):
    def total(count):
        return sum(getattr(link, count) for link in daemon.client.status().links)

    flags = ["--insecure", "--udp", "*:7400", "--udp-peer", "192.0.2.255:7400"]
    with network.daemon(*flags) as daemon:
        eventually(lambda: total("frames_sent"))
        network.bring_up("192.0.2.1/24")
        for number in range(2):
            before = total("frames_sent")
            daemon.client.set_marker(f"find {number}", (number, 0, 0))
            eventually(lambda: total("frames_sent") > before)
        assert total("bytes_received") == 0 and not faults(daemon)
