"""A plain SimPy model of docs/methods/simulation.md, which is given the draws and the ways."""

import math
from collections import defaultdict
from itertools import groupby, pairwise

import simpy


def ticks(seconds):
    return math.floor(seconds * 2**30 + 0.5) / 2**30


def ways_of(network, roads):
    """By pair of stops, the points that the product's router leads through."""
    ways = {}
    for origin, start in enumerate(roads.start):
        for goal, next_arc in enumerate(roads.next_arc):
            points, arc = (
                [tuple(network.points[start - len(roads.length)].tolist())],
                next_arc[start],
            )
            while arc >= 0:
                points.append(tuple(network.points[network.head[arc]].tolist()))
                arc = next_arc[arc]
            ways[origin, goal] = points
    return ways


class Oracle:
    def __init__(self, simulation, stretches, ways):
        self.simulation, self.fleet = simulation, simulation.fleet
        self.stretches, self.ways = stretches, ways
        self.widths = list(self.fleet.vehicle_widths) or [self.fleet.width] * self.fleet.vehicles
        self.trips = {ends: self.pieces(points) for ends, points in ways.items()}
        self.lengths = {
            ends: round(sum(map(math.dist, points, points[1:])), 6) for ends, points in ways.items()
        }
        self.standing_stretches = {stop: self.stretch_of(ways[stop, stop][0]) for stop, _ in ways}

    def stretch_of(self, *points):
        return next(
            at
            for at, (low, high, _) in enumerate(self.stretches)
            if all(low[axis] <= point[axis] <= high[axis] for point in points for axis in (0, 1))
        )

    def pieces(self, points):
        """For each stretch on a way: the driving time, and the time lost by a halt before it."""
        pieces = []
        for _, edges in groupby(pairwise(points), key=lambda edge: edge[0][0] == edge[1][0]):
            edges = list(edges)
            start, turn = edges[0][0], self.fleet.turn_time * bool(pieces)
            run = math.dist(start, edges[-1][1])
            for stretch, own in groupby(edges, key=lambda edge: self.stretch_of(*edge)):
                own = list(own)
                entered, loss = self.motion(math.dist(start, own[0][0]), run)
                left, _ = self.motion(math.dist(start, own[-1][1]), run)
                pieces.append((stretch, left - entered + turn, loss))
                turn = 0
        return pieces

    def motion(self, done, run):
        """When a vehicle passes a point of a straight run, and its speed / acceleration there."""
        speed, rate = self.fleet.speed, self.fleet.acceleration
        if not rate:
            return done / speed, 0
        if done > run / 2:
            time, loss = self.motion(run - done, run)
            return 2 * self.motion(run / 2, run)[0] - time, loss
        reached = min(speed, math.sqrt(2 * rate * done))
        return reached / rate + (done - reached**2 / (2 * rate)) / speed, reached / rate

    def run(self, sample):
        """Returns the mean flow time, and the waiting by stretch."""
        self.env, self.sample = simpy.Environment(), type(sample)(*(one.tolist() for one in sample))
        self.inboxes, self.outboxes, self.entrances = (defaultdict(list) for _ in range(3))
        self.working, self.inside = set(), defaultdict(set)
        self.idle = dict.fromkeys(range(len(self.widths)), 0)
        self.flow_times, self.waiting = [], [0.0] * len(self.stretches)
        parts = [self.env.process(self.part(number)) for number in range(len(sample.release))]
        while self.env.peek() < math.inf:
            self.env.step()
            while self.env.peek() > self.env.now and (
                self.start_machines() or self.dispatch() or self.admit()
            ):
                pass
        assert not any(part.is_alive for part in parts)
        return sum(self.flow_times) / len(self.flow_times), self.waiting

    def queue(self, lines, key, number):
        event = self.env.event()
        lines[key].append((self.env.now, number, event))
        lines[key].sort()
        return event

    def part(self, number):
        sample, release = self.sample, self.sample.release[number]
        yield self.env.timeout(release)
        last = sample.first[number + 1] - 1
        for visit in range(sample.first[number], last + 1):
            stop = sample.stop[visit]
            if visit == last and release >= self.simulation.warm_up:
                self.flow_times.append(self.env.now - release)
            if sample.process[visit] >= 0:
                yield self.queue(self.inboxes, stop, number)
                yield self.env.timeout(sample.process[visit])
                self.working.remove(stop)
            if visit < last and sample.stop[visit + 1] != stop:
                vehicle, origin = yield self.queue(self.outboxes, stop, number)
                yield from self.task(vehicle, origin, visit)

    def task(self, vehicle, origin, visit):
        sample, steps = self.sample, []
        stop, goal = sample.stop[visit : visit + 2]
        for ends, pace, handling in (
            ((origin, stop), sample.empty_pace[visit], sample.load[visit]),
            ((stop, goal), sample.loaded_pace[visit], sample.unload[visit]),
        ):
            trip = [(at, ticks(pace * time), ticks(loss)) for at, time, loss in self.trips[ends]]
            steps += [
                *trip,
                (trip[-1][0] if trip else self.standing_stretches[ends[1]], handling, 0),
            ]
        for stretch, group in groupby(steps, key=lambda step: step[0]):
            own, asked = list(group), self.env.now
            yield self.queue(self.entrances, stretch, vehicle)
            measured = min(self.env.now, self.simulation.horizon or math.inf)
            self.waiting[stretch] += max(0, measured - max(asked, self.simulation.warm_up))
            loss = own[0][2] if self.env.now > asked else 0
            yield self.env.timeout(loss + sum(time for _, time, _ in own))
            self.inside[stretch].remove(vehicle)
        self.idle[vehicle] = goal

    def start_machines(self):
        ready = [stop for stop, line in self.inboxes.items() if line and stop not in self.working]
        for stop in ready:
            self.working.add(stop)
            self.inboxes[stop].pop(0)[2].succeed()
        return bool(ready)

    def dispatch(self):
        def rank(choice):
            stop, vehicle = choice
            line, distance = self.outboxes[stop], self.lengths[self.idle[vehicle], stop]
            first = {2: 0, 3: distance}.get(self.fleet.dispatch, -len(line))
            return first, line[0][:2], distance, vehicle

        sent = False
        while choices := [
            (at, one) for one in self.idle for at in self.outboxes if self.outboxes[at]
        ]:
            stop, vehicle = min(choices, key=rank)
            self.outboxes[stop].pop(0)[2].succeed((vehicle, self.idle.pop(vehicle)))
            sent = True
        return sent

    def admit(self):
        admitted = False
        for stretch, line in self.entrances.items():
            while line:
                taken = sum(self.widths[one] for one in (*self.inside[stretch], line[0][1]))
                if taken > self.stretches[stretch][2] + 1e-9:
                    break
                _, vehicle, event = line.pop(0)
                self.inside[stretch].add(vehicle)
                event.succeed()
                admitted = True
        return admitted
