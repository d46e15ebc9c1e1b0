"""A communication network in SimPy: sources → node 1 → node 2 → delivered.

Messages are Poisson arrivals, and each is one or more packets. A node sends packets on in the
order they came. The rest wait in its buffer, and one that finds the buffer full is lost.
The clock is in milliseconds. Each rule is one short method, so that a subclass can change one.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import simpy

from course_lib._common.arguments import Floats, Seed, as_generator, count, positive

__all__ = ["Network", "NetworkReport"]

Process: TypeAlias = Generator[simpy.Event, None, None]


class Packet(NamedTuple):
    number: int
    message: int
    born: float


@dataclass
class Node:
    number: int
    service_ms: float
    servers: int
    rng: np.random.Generator
    waiting: deque[Packet] = field(default_factory=deque)
    sending: dict[Packet, float] = field(default_factory=dict)  # each with the time it started
    served: int = 0
    busy_ms: float = 0.0


@dataclass(frozen=True, repr=False, eq=False)
class NetworkReport:
    """The counters of a `Network`, from time 0. A pair holds node 1's figure, then node 2's.

    Attributes
    ----------
    seconds : float
        The simulated time so far.
    entered, delivered, lost : int
        The packets that reached node 1, left node 2, and found a buffer full.
    in_transit : int
        The packets still waiting or being sent when the clock stopped.
    messages : int
        The messages whose every packet was delivered.
    served : tuple of int
        The packets that each node has finished sending.
    busy_ms : tuple of float
        The time that each node has spent sending, added over its servers.
    utilisation : tuple of float
        The proportion of the time that a server of each node was busy.
    delays_ms : ndarray
        The time from entry to delivery, for each delivered packet.
    """

    seconds: float
    entered: int
    delivered: int
    lost: int
    in_transit: int
    messages: int
    served: tuple[int, ...]
    busy_ms: tuple[float, ...]
    utilisation: tuple[float, ...]
    delays_ms: Floats

    @property
    def throughput(self) -> float:
        """Packets delivered a second."""
        return self.delivered / self.seconds

    @property
    def delay_ms(self) -> float:
        """The mean delay of the delivered packets."""
        if not self.delivered:
            raise ValueError("No packet was delivered, so there is no mean delay. Run for longer.")
        return float(self.delays_ms.mean())

    def __repr__(self) -> str:
        delay = f"mean delay {self.delay_ms:.2f} ms" if self.delivered else "no delay measured"
        busy = " and ".join(f"{u:.1%}" for u in self.utilisation)
        return (
            f"{self.seconds:g} s: {self.entered:,} packets entered, {self.delivered:,} delivered, "
            f"{self.lost:,} lost, {self.in_transit:,} in transit\n{delay}; nodes busy {busy}"
        )


class Network:
    """Two nodes in a row, empty at time 0. Call `run`, or `step` and look.

    Parameters
    ----------
    sources : int, default 2
        The number of independent sources.
    rate : float, default 100
        Messages a second from each source.
    packets : int, default 1
        Packets in a message. They all reach node 1 at the same instant.
    service_ms : pair of float, default (2, 3)
        The mean time to send a packet, at each node.
    servers : pair of int, default (1, 1)
        How many packets each node can send at once.
    buffer : int or None, default 20
        How many more may wait at each node. None means no limit.
    deterministic : bool, default False
        Make every gap between messages and every sending time equal to its mean. Otherwise they
        are exponential.
    tracing : bool, default False
        Keep a `trace` of every event.
    rng : int or numpy.random.Generator, optional
        The seed. Each source and each node gets a stream of its own.

    Notes
    -----
    No warm-up is deleted, and the delays leave out the packets that are lost or still in transit.

    Examples
    --------
    >>> Network(sources=1, rate=10, packets=3, deterministic=True).run(seconds=0.2)
    0.2 s: 3 packets entered, 3 delivered, 0 lost, 0 in transit
    mean delay 8.00 ms; nodes busy 3.0% and 4.5%
    """

    def __init__(
        self,
        *,
        sources: int = 2,
        rate: float = 100,
        packets: int = 1,
        service_ms: Sequence[float] = (2, 3),
        servers: Sequence[int] = (1, 1),
        buffer: int | None = 20,
        deterministic: bool = False,
        tracing: bool = False,
        rng: Seed = None,
    ) -> None:
        self.sources = count(sources, "sources", at_least=0)
        self.rate = positive(rate, "rate", or_zero=True)
        self.packets = count(packets, "packets")
        self.buffer = math.inf if buffer is None else count(buffer, "buffer", at_least=0)
        self.deterministic = deterministic
        self.tracing = tracing
        means = [positive(ms, "service_ms", or_zero=True) for ms in _pair(service_ms, "service_ms")]
        capacities = [count(c, "servers") for c in _pair(servers, "servers")]
        *node_streams, traffic = as_generator(rng).spawn(3)
        self.nodes = [Node(i + 1, means[i], capacities[i], node_streams[i]) for i in range(2)]
        self.entered = self.lost = 0
        self.deliveries: list[tuple[Packet, float]] = []
        self.lines: list[tuple[float, int, int, str]] = []
        self.env = simpy.Environment()
        if self.rate > 0:
            for stream in self.source_streams(traffic):
                self.env.process(self.source(stream))
            self.step()  # each source schedules its first message

    # The random numbers

    def source_streams(self, rng: np.random.Generator) -> list[np.random.Generator]:
        """Give each source random numbers of its own.

        Parameters
        ----------
        rng : numpy.random.Generator
            The stream for all the traffic.

        Returns
        -------
        list of numpy.random.Generator
            One for each source.
        """
        return rng.spawn(self.sources)

    def gap(self, rng: np.random.Generator) -> float:
        """Draw the time until a source's next message.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source's stream.

        Returns
        -------
        float
            Milliseconds.
        """
        mean = 1000 / self.rate
        return mean if self.deterministic else rng.exponential(mean)

    def service_time(self, node: Node) -> float:
        """Draw the time to send one packet.

        Parameters
        ----------
        node : Node
            The node that sends it.

        Returns
        -------
        float
            Milliseconds.
        """
        if self.deterministic:
            return node.service_ms
        return node.rng.exponential(node.service_ms)

    # The life of a packet

    def source(self, rng: np.random.Generator) -> Process:
        """Send messages to node 1, for ever.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source's stream.

        Yields
        ------
        simpy.Event
            The wait for each message.
        """
        while True:
            yield self.env.timeout(self.gap(rng))
            message = self.entered // self.packets + 1
            for _ in range(self.packets):
                self.entered += 1
                self.arrive(self.nodes[0], Packet(self.entered, message, self.env.now))

    def arrive(self, node: Node, packet: Packet) -> None:
        """Send the packet if the node is free, queue it if there is room, or lose it.

        Parameters
        ----------
        node, packet : Node, Packet
            The node, and the packet that has just reached it.
        """
        self.log(node, packet, "arrives")
        if len(node.sending) < node.servers:
            self.start(node, packet)
        elif len(node.waiting) < self.buffer:
            node.waiting.append(packet)
        else:
            self.drop(node, packet)

    def drop(self, node: Node, packet: Packet) -> None:
        """Count a packet as lost.

        Parameters
        ----------
        node, packet : Node, Packet
            The node whose buffer is full, and the packet.
        """
        self.log(node, packet, "is lost")
        self.lost += 1

    def start(self, node: Node, packet: Packet) -> None:
        """Mark the node as busy, and begin to send.

        Parameters
        ----------
        node, packet : Node, Packet
            A node with a free server, and the packet to send.
        """
        self.log(node, packet, "starts")
        node.sending[packet] = self.env.now
        self.env.process(self.send(node, packet))

    def send(self, node: Node, packet: Packet) -> Process:
        """Let the sending time pass, then finish this packet and take the next.

        Parameters
        ----------
        node, packet : Node, Packet
            The node, and the packet that it has started.

        Yields
        ------
        simpy.Event
            The wait for the sending time.
        """
        duration = self.service_time(node)
        yield self.env.timeout(duration)
        self.finish(node, packet)
        self.take_next(node)

    def finish(self, node: Node, packet: Packet) -> None:
        """Add up the node's busy time, and pass the packet on.

        Parameters
        ----------
        node, packet : Node, Packet
            The node, and the packet that it has sent.
        """
        self.log(node, packet, "leaves")
        node.busy_ms += self.env.now - node.sending.pop(packet)
        node.served += 1
        if node.number == 1:
            self.arrive(self.nodes[1], packet)
        else:
            self.deliveries.append((packet, self.env.now))

    def take_next(self, node: Node) -> None:
        """Start the packet that has waited longest, if there is one.

        Parameters
        ----------
        node : Node
            A node with a free server.
        """
        if node.waiting:
            self.start(node, node.waiting.popleft())

    # Running it, and looking inside

    def run(self, seconds: float) -> NetworkReport:
        """Move the clock on, stopping just before anything due at the very end.

        Parameters
        ----------
        seconds : float
            How much longer to run.

        Returns
        -------
        NetworkReport
            The counters from time 0, earlier calls included.
        """
        self.env.run(until=self.env.now + 1000 * positive(seconds, "seconds"))
        now = self.env.now
        nodes = self.nodes
        # A packet that is half sent has kept its node busy, although it is not yet served.
        busy = [n.busy_ms + sum(now - began for began in n.sending.values()) for n in nodes]
        parts = Counter(packet.message for packet, _ in self.deliveries)
        return NetworkReport(
            seconds=now / 1000,
            entered=self.entered,
            delivered=len(self.deliveries),
            lost=self.lost,
            # Counted directly: if found by subtraction, a conservation check could not fail.
            in_transit=sum(len(n.waiting) + len(n.sending) for n in nodes),
            messages=sum(arrived == self.packets for arrived in parts.values()),
            served=tuple(n.served for n in nodes),
            busy_ms=tuple(busy),
            utilisation=tuple(ms / (now * n.servers) for ms, n in zip(busy, nodes, strict=True)),
            delays_ms=np.array([time - packet.born for packet, time in self.deliveries], float),
        )

    def step(self) -> None:
        """Move the clock to the next instant when anything happens, and let all of it happen."""
        instant = self.env.peek()
        while self.env.peek() == instant < math.inf:
            self.env.step()

    def log(self, node: Node, packet: Packet, event: str) -> None:
        """Add a line to the trace, if one is kept.

        Parameters
        ----------
        node, packet : Node, Packet
            Where it happened, and to which packet.
        event : str
            What happened, such as "arrives".
        """
        if self.tracing:
            self.lines.append((self.env.now, node.number, packet.number, event))

    @property
    def trace(self) -> pd.DataFrame:
        """Everything that has happened so far, a row an event."""
        if not self.tracing:
            raise ValueError("No trace was kept. Make the network with tracing=True.")
        return pd.DataFrame(self.lines, columns=["time_ms", "node", "packet", "event"])

    def __repr__(self) -> str:
        def numbers(packets: deque[Packet] | dict[Packet, float]) -> str:
            return " ".join(str(packet.number) for packet in packets) or "-"

        nodes = [
            f"node {n.number} sends {numbers(n.sending)}, waiting {numbers(n.waiting):<6}"
            for n in self.nodes
        ]
        return " | ".join([f"{self.env.now:7.2f} ms", *nodes, f"lost {self.lost}"])


def _pair(values: Sequence[float], name: str) -> list[float]:
    if np.ndim(values) != 1 or len(values) != 2:
        raise ValueError(f"{name} must be two numbers, one for each node, not {values!r}.")
    return list(values)
