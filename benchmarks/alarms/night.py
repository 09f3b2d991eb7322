"""A simulated night in which nobody needs help: python -m benchmarks.alarms.night

Every sample goes through the real ward. The ECG is simulated, and its noise is recorded.
"""

import argparse
import time
from collections import Counter

import numpy as np
import wfdb
from scipy.signal import resample_poly

from benchmarks.alarms.home import home
from benchmarks.alarms.sleepers import BLOCK_S, ECG_HZ, Sleeper, carer
from benchmarks.data import data_dir
from domain.alarms import Alarm, AlarmAction
from domain.controls import Configure, Tick
from domain.messages import Scan
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.ward import Ward
from simulator.scans import RayCaster

START = 1_767_049_200.0  # 23:00 UTC
_ANSWERS_AFTER_S = 30.0
_STRAP_MATTERS_S = 300.0
_SCANS_HZ = 5


def recorded_noise(folder):
    """Columns of baseline wander, muscle noise and electrode motion, each with an RMS of 1."""
    records = [wfdb.rdrecord(str(folder / "ecg/nstdb" / name)) for name in ("bw", "ma", "em")]
    noise = np.column_stack([r.p_signal[:, 0] - r.p_signal[:, 0].mean() for r in records])
    noise = resample_poly(noise, ECG_HZ, round(records[0].fs))
    return np.vstack([noise, noise[::-1]]) / noise.std(axis=0)


class Night:
    def __init__(self, residents, hours, noises, seed):
        rng = np.random.default_rng(seed)
        self.site, self.blocks = home(residents), round(hours * 3600 / BLOCK_S)
        self.sleepers = [Sleeper(n, residents, self.blocks, noises, rng) for n in range(residents)]
        self.people = [*self.sleepers, carer(residents, self.blocks, rng)]
        self.straps = max(1, round(residents * hours / 40))
        for n in rng.choice(residents, self.straps, replace=False):
            self.sleepers[n].remove_strap(rng.integers(60, self.blocks), rng.uniform(2, 40))
        for block in rng.integers(60, self.blocks, max(1, round(hours / 4))):
            for person in self.people:  # the access point restarts
                person.offline[block : block + 60 // BLOCK_S] = True
        self.casters = [RayCaster(s, self.site.walls, rng, beams=720) for s in self.site.scanners]

    def inputs(self, block):
        """While nobody walks, a scan comes once in two seconds, to keep the run short."""
        start = block * BLOCK_S
        about = any(person.is_walking(block) for person in self.people)
        count = BLOCK_S * _SCANS_HZ if about or block < 5 else BLOCK_S // 2
        for step in range(1, count + 1):
            t = start + step * BLOCK_S / count
            bodies = [body for person in self.people if (body := person.body(t - 1e-3))]
            for caster in self.casters:
                device, ranges = caster.scanner.device, caster.ranges(bodies)
                yield (
                    START + t,
                    Scan(device=device, t=START + t, angles=caster.angles, ranges=ranges),
                )
            if step % _SCANS_HZ == 0 and step < count:
                yield START + t, Tick()
        for person in self.people:
            if not person.offline[block]:
                for message in person.messages(block, START + start):
                    yield START + start + BLOCK_S, message
        yield START + start + BLOCK_S, Tick()

    def is_needed(self, alarm, block):
        """Only a strap that has been off for five minutes is worth a carer's walk."""
        sleeper = next((s for s in self.sleepers if s.device == alarm.device), None)
        since = block - round(_STRAP_MATTERS_S / BLOCK_S) + 10
        return sleeper is not None and since > 0 and bool(sleeper.strap_off[since:block].all())


def play(night, log=lambda line: None):
    """Returns the alarms raised, and each sound with whether it was needed."""
    ward, raised, sounds, heard = Ward(), [], [], set()
    ward.feed(START, Configure(night.site.without_names()))
    for block in range(night.blocks):
        events = [event for stamped in night.inputs(block) for event in ward.feed(*stamped)]
        raised += [e for e in events if isinstance(e, Alarm) and e.state == "raised"]
        for alarm in audible(ward.care.book.alarms(), night.site, ward.now):
            if (alarm.incident, alarm.calling_since) not in heard:
                heard.add((alarm.incident, alarm.calling_since))
                sounds.append((alarm, night.is_needed(alarm, block)))
                log(f"{(ward.now - START) / 3600:5.2f} h  {alarm.priority} {alarm.kind} "
                    f"{alarm.person or ''}{'' if sounds[-1][1] else ', needless'}")  # fmt: skip
            if ward.now - alarm.calling_since >= _ANSWERS_AFTER_S:
                ward.feed(ward.now, AlarmAction(alarm=alarm.id, action="attend"))
        for alarm in ward.care.book.alarms():
            if alarm.latched and alarm.attended_at:
                ward.feed(ward.now, AlarmAction(alarm=alarm.id, action="close", outcome="no_harm"))
        if (block + 1) % (1800 // BLOCK_S) == 0:
            log(f"{(ward.now - START) / 3600:5.2f} h  played, {len(raised)} alarms so far")
    return raised, sounds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--residents", type=int, default=20)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    night = Night(options.residents, options.hours, recorded_noise(data_dir()), options.seed)
    raised, sounds = play(night, lambda line: print(line, flush=True))
    needless = sum(not needed for _, needed in sounds)
    high = {alarm.id for alarm in (*raised, *(a for a, _ in sounds)) if alarm.priority == "high"}
    print(f"toilet trips {sum(s.trips for s in night.sleepers)}, straps removed {night.straps}")
    print("alarms:", dict(Counter(f"{a.priority} {a.kind}" for a in raised)))
    print(f"false high alarms: {len(high)}")
    print(f"sounds: {len(sounds)}, needless {needless}, or {needless / options.hours:.2f} an hour")
    print(f"CPU time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
