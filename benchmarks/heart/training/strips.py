"""Real records as training strips: a signal, and for each frame what is known about it.

Where a database has no beat labels, beats on which two detectors agree stand in, model-labelled.
"""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from benchmarks.heart.records import challenge_alarms, records
from benchmarks.heart.split import records_in
from physio.waveform.network import BEAT, NOISE, VENTRICULAR
from physio.waveform.resampling import RATE_HZ, bridged, resampled
from wardwatch.labels.matching import distance_to, inside

FINE_HZ = 2 * RATE_HZ  # strips are kept at this rate, so that stretching them loses little
LABEL_HZ = 64
FRAME_HEADS, HEADS = 3, 6
FIBRILLATION, RUN, STANDSTILL = range(FRAME_HEADS, HEADS)  # in the order of `network.Rhythm`
_STRAP_HZ = 130
_RUN_RR_S = 0.6
_STANDSTILL_S = 2.5
_LOUD_MV = 1.5  # the RMS of artefact beside which a shirt's own QRS is nothing


@dataclass
class Strip:
    mv: np.ndarray
    beats_s: np.ndarray
    ventricular: np.ndarray  # for each beat: 1, 0, or NaN if unknown
    fibrillating: bool = False

    def __post_init__(self):
        self.mv = self.mv.astype(np.float32)
        self.t_s = np.arange(len(self.mv) * LABEL_HZ // FINE_HZ) / LABEL_HZ
        self.target, self.weight = np.zeros((2, len(self.t_s), HEADS), np.float32)
        self.somewhere = np.zeros(self.target.shape, bool)  # it holds at one of these times
        apart_s, nearest = distance_to(self.t_s, self.beats_s)
        self.target[:, BEAT] = np.exp(-0.5 * (np.minimum(apart_s, 1) / 0.05) ** 4)
        self.weight[:, [BEAT, NOISE, FIBRILLATION, RUN, STANDSTILL]] = 1
        self.size_mv = 0.7
        if len(self.beats_s):
            kind = self.ventricular[nearest]
            self.target[:, VENTRICULAR] = kind == 1
            self.weight[:, VENTRICULAR] = (apart_s < 0.07) * ~np.isnan(kind)
            self.size_mv = max(float(np.median(np.ptp(self.shapes(0.07, 0.07), axis=1))), 0.1)
        self.notable_s = self.beats_s[self.ventricular == 1]  # sampled more often than the rest
        self._label_runs()
        before_s = np.append(-np.inf, self.beats_s)[np.searchsorted(self.beats_s, self.t_s)]
        self.target[:, STANDSTILL] = self.t_s - before_s > _STANDSTILL_S
        self.weight[np.abs(self.t_s - before_s - _STANDSTILL_S) < 0.4, STANDSTILL] = 0

    def _label_runs(self):
        """A run counts from its fourth beat. One of only three is neither right nor wrong."""
        quick = np.diff(self.beats_s, prepend=-np.inf) < _RUN_RR_S
        count = 0
        for t, kind, follows in zip(self.beats_s, self.ventricular, quick, strict=True):
            count = (count * follows + 1) if kind == 1 else 0
            if count >= 3:
                first = int(t * LABEL_HZ)
                self.weight[first : first + LABEL_HZ * 3 // 2, RUN] = 0
                self.target[first : first + LABEL_HZ * 2 // 3, RUN] = count > 3
                self.weight[first : first + LABEL_HZ * 2 // 3, RUN] = 2 * (count > 3)

    def shapes(self, before_s, after_s):
        around = np.arange(-round(before_s * FINE_HZ), round(after_s * FINE_HZ))
        return self.mv.take((self.beats_s * FINE_HZ).astype(int)[:, None] + around, mode="clip")

    def likeness(self):
        """Each beat's correlation with the median beat."""
        shapes = signal.detrend(self.shapes(0.1, 0.15))
        shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9
        usual = np.median(shapes, axis=0)
        return shapes @ usual / (np.linalg.norm(usual) + 1e-9)

    def state(self, spans, head, target, weight=1.0, before_s=0.0, after_s=0.0):
        chosen = inside(self.t_s, spans, before_s, after_s)
        self.target[chosen, head], self.weight[chosen, head] = target, weight

    def fibrillates(self, spans):
        self.fibrillating = bool(spans)
        self.state(spans, FIBRILLATION, 0, 0, 0.5, 2.0)
        self.state([(start + 0.7, end) for start, end in spans], FIBRILLATION, 1)
        self.state(spans, RUN, 0, 0, 1.5, 2.0)
        self.state([(start + 0.7, end) for start, end in spans], RUN, 1)
        self.state(spans, STANDSTILL, 0, 0, 0, _STANDSTILL_S)
        self.state(spans, STANDSTILL, 0)
        self.state(spans, BEAT, 0, 0.05)
        self.state(spans, VENTRICULAR, 1, 0.05)


def _fine(mv, fs_hz):
    mv = resampled(mv, fs_hz)
    return signal.resample_poly(mv - np.median(mv), 2, 1, window=("kaiser", 8), padtype="line")


def _signal(record, lead=0):
    """A third of the leads come by way of a chest strap's sampling rate."""
    mv, fs_hz = record.signal(lead)
    if zlib.crc32(f"{lead} {record.name}".encode()) % 3 or np.isnan(mv).any():
        return mv, fs_hz
    return signal.resample_poly(mv, _STRAP_HZ, round(fs_hz), padtype="line"), float(_STRAP_HZ)


def _expert(record, lead):
    mv, fs_hz = _signal(record, lead)
    labels = record.labels()
    beats_s, symbols = labels.beats()
    kinds = np.where(np.isin(symbols, list("FQfE")), np.nan, symbols == "V")
    strip = Strip(_fine(mv, fs_hz), beats_s, kinds)
    strip.weight[:, NOISE] = 0.3
    strip.fibrillates(labels.fibrillation(len(mv) / fs_hz))
    return strip


def _with_usual_beats_normal(mv, beats_s):
    strip = Strip(mv, beats_s, np.full(len(beats_s), np.nan))
    if len(beats_s) > 10:
        strip = Strip(mv, beats_s, np.where(strip.likeness() > 0.9, 0, np.nan))
    strip.weight[:, NOISE] = 0
    strip.weight[:, STANDSTILL] *= 1 - strip.target[:, STANDSTILL]  # these beats have holes
    return strip


def _creighton(record):
    mv, fs_hz = record.signal()
    labels, end_s = record.labels(), len(mv) / fs_hz
    spans = labels.fibrillation(end_s)
    strip = _with_usual_beats_normal(_fine(mv, fs_hz), labels.beats()[0])
    strip.weight[:, BEAT] = 0.3  # these beat labels are rough
    strip.state(spans, VENTRICULAR, 0, 0, 50, end_s)
    strip.state(spans, FIBRILLATION, 0, 0.6, 45, 30)
    strip.state(labels.rhythms(["(VT"], end_s), FIBRILLATION, 0, 0.3)
    strip.state(spans, RUN, 0, 0, 50, 40)  # VT has no label here
    strip.state(labels.rhythms(["(VT"], end_s), RUN, 0, 0)
    strip.fibrillates(spans)
    strip.state([(start, start + 30) for start, _ in spans], NOISE, 0, 0.3)
    railed = np.interp(strip.t_s, np.arange(len(mv)) / fs_hz, np.isnan(mv))
    near_rail = ndimage.maximum_filter1d(railed, 4 * LABEL_HZ) > 0
    strip.weight[near_rail & inside(strip.t_s, spans)] *= 0.1  # shocks and chest compressions
    onsets = [np.arange(start, min(end, start + 40)) for start, end in spans]
    around = [np.arange(start - 45, end + 30, 4) for start, end in spans]
    strip.notable_s = np.concatenate([[], *onsets, *around])
    return strip


def _agreed(first_s, second_s, t_s):
    """The beats that both lists hold, and the times that are far from any dispute."""
    lone = [a[distance_to(a, b)[0] > 0.09] for a, b in ((first_s, second_s), (second_s, first_s))]
    shared = np.setdiff1d(first_s, lone[0])
    disputed = distance_to(t_s, np.sort(np.concatenate(lone)))[0] < 1.5
    return shared, ~disputed & (distance_to(t_s, shared)[0] < 0.8)


def _detected(mv, fs_hz):
    import sleepecg

    try:
        return sleepecg.detect_heartbeats(bridged(mv), fs_hz) / fs_hz
    except (ValueError, IndexError):  # a flat record
        return np.empty(0)


def _slow_and_even(strip):
    """Where one wave of under 215 a minute holds much of the power: VT, and not yet flutter."""
    hz, t_s, power = signal.spectrogram(strip.mv, FINE_HZ, "hann", 4 * FINE_HZ, 3 * FINE_HZ)
    hz, power = hz[hz > 1.5], power[hz > 1.5]
    even = ndimage.uniform_filter1d(power, 3, axis=0).max(axis=0) * 3 > 0.4 * power.sum(axis=0)
    return np.interp(strip.t_s, t_s, even & (hz[power.argmax(axis=0)] < 3.6)) > 0.5


def _malignant(record):
    signals = [record.signal(lead) for lead in (0, 1)]
    found = [_detected(*each) for each in signals]
    labels = record.labels()
    for lead, (mv, fs_hz) in enumerate(signals):
        end_s = len(mv) / fs_hz
        t_s = np.arange(round(end_s * LABEL_HZ)) / LABEL_HZ
        beats_s, sure = _agreed(found[lead], found[1 - lead], t_s)
        strip = _with_usual_beats_normal(_fine(mv, fs_hz), beats_s)
        strip.weight[:, BEAT] = 0.5 * sure[: len(strip.t_s)]
        fast, spans = labels.rhythms(["(VT"], end_s), labels.fibrillation(end_s)
        # Much of what is labelled VT or noise here cannot be told from fibrillation.
        unclear = labels.rhythms(["(VT", "(NOISE", "(ASYS"], end_s)
        strip.weight[inside(strip.t_s, unclear), FIBRILLATION] *= strip.weight[
            inside(strip.t_s, unclear), BEAT
        ]
        strip.weight[inside(strip.t_s, unclear) & _slow_and_even(strip), FIBRILLATION] = 1
        strip.state(labels.rhythms(["(ASYS"], end_s), FIBRILLATION, 0, 0.3)
        strip.state(fast, VENTRICULAR, 1, 0.3)
        strip.state(unclear, RUN, 0, 0, 0.5, 1.5)
        strip.state([(start + 1.2, end) for start, end in fast], RUN, 1, 0.7)
        strip.state(fast, STANDSTILL, 0)
        stopped = [(a + _STANDSTILL_S, b) for a, b in labels.rhythms(["(ASYS"], end_s)]
        strip.state(stopped, STANDSTILL, 1, 0.3)
        strip.state(fast + spans, NOISE, 0, 0.2)
        strip.fibrillates(spans)
        onsets = [np.arange(start, min(end, start + 40)) for start, end in fast + spans]
        strip.notable_s = np.concatenate(onsets)
        yield strip


def _intensive_care(record):
    from wfdb.processing import xqrs_detect

    mv, fs_hz = record.signal()
    alarm, true = challenge_alarms()[record.name]
    with np.errstate(all="ignore"):
        second = xqrs_detect(bridged(mv), fs_hz, verbose=False) / fs_hz
    t_s = np.arange(60 * LABEL_HZ) / LABEL_HZ
    beats_s, sure = _agreed(_detected(mv, fs_hz), second, t_s)
    strip = _with_usual_beats_normal(_fine(mv, fs_hz), beats_s)
    last = [(48.0, 60.0)]
    if true and alarm == "Ventricular_Tachycardia" and len(beats_s) > 10:
        quick = np.diff(beats_s, prepend=-1) < 0.6
        odd = (strip.likeness() < 0.6) & quick & (beats_s > 48)
        kinds = np.where(odd, 1, np.where(beats_s > 45, np.nan, strip.ventricular))
        strip = Strip(strip.mv, beats_s, kinds)
    strip.weight[:, BEAT] = 0.6 * sure[: len(strip.t_s)]
    strip.weight[:, NOISE] = 0.3 * strip.weight[:, BEAT]
    strip.weight[:, RUN] = 0.5 if alarm.startswith("Ventricular") or not true else 0.2
    if alarm == "Asystole" and not true and bridged(mv[-round(5 * fs_hz) :]).std() > 0.03:
        strip.state(last, STANDSTILL, 0, 0.5)
    if true and alarm in ("Asystole", "Ventricular_Tachycardia", "Ventricular_Flutter_Fib"):
        head = STANDSTILL if alarm == "Asystole" else RUN
        strip.weight[:, head] *= strip.t_s < 40
        strip.somewhere[:, head] = inside(strip.t_s, last)
    if alarm.startswith("Ventricular") and not true:
        strip.state(last, VENTRICULAR, 0, 0.08)
    elif alarm.startswith("Ventricular"):
        strip.weight[:, FIBRILLATION] = 0.5 * (alarm == "Ventricular_Tachycardia")
        strip.state(last, NOISE, 0, 0.5)
        strip.weight[strip.t_s > 48, BEAT] *= 0.3
    elif true and alarm in ("Asystole", "Bradycardia"):  # they agree on P waves and spikes too
        strip.weight[:, BEAT] = 0
    strip.notable_s = np.array([60.0])
    return strip


def _dry(record):
    """Nobody here has a lethal rhythm. Beats are trusted where neighbours are alike and in step."""
    mv, fs_hz = _signal(record)
    fine = _fine(mv, fs_hz)
    strip = _with_usual_beats_normal(fine, _detected(mv, fs_hz))
    beats_s, sure = strip.beats_s, np.zeros(len(strip.t_s), bool)
    if len(beats_s) > 10:
        rr_s = np.diff(beats_s, prepend=-np.inf)
        odd = (strip.likeness() < 0.8) | (rr_s > 1.6 * np.median(rr_s))
        sure = distance_to(strip.t_s, beats_s[odd])[0] > 1.2
        sure &= distance_to(strip.t_s, beats_s)[0] < 0.6 * np.median(rr_s)
    strip.weight[:, BEAT] = 0.7 * sure
    strip.weight[:, NOISE] = 0.2 * sure
    strip.target[:, STANDSTILL], strip.weight[:, STANDSTILL] = 0, 0.5
    return strip


def _loudness_mv(strip):
    """The RMS over a second, without wander, at each label's time."""
    quick = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=FINE_HZ, output="sos"), strip.mv)
    power = ndimage.uniform_filter1d(quick**2, FINE_HZ).clip(0)
    return np.sqrt(power[:: FINE_HZ // LABEL_HZ][: len(strip.t_s)])


def _shirt(record):
    strip = _dry(record)
    loudness_mv = _loudness_mv(strip)
    loud, unworn = loudness_mv > _LOUD_MV, loudness_mv < 0.025
    strip.target[:, BEAT] *= ~(loud | unworn)
    strip.weight[loud | unworn, BEAT] = 0.4
    strip.weight[loud | unworn, VENTRICULAR] = 0
    strip.target[loud, NOISE], strip.weight[loud, NOISE] = 1, 1
    strip.weight[unworn, STANDSTILL] = 0
    strip.size_mv = 0.7
    # Artefact of about the size of fibrillation is the hard kind.
    strip.notable_s = strip.t_s[(loudness_mv > 0.15) & (loudness_mv < 2.5)][::LABEL_HZ]
    return strip


def real_strips(parts):
    """Lists of strips by source, from these parts of the split."""

    def each(database):
        return records_in(database, *parts)

    handheld = map(_dry, each("cinc2017"))
    return {
        "arrhythmia": [_expert(record, 0) for record in each("mitdb")],
        "ambulatory": [
            _expert(record, lead) for record in each("edb-qt") + each("cpsc2021") for lead in (0, 1)
        ],
        "creighton": [_creighton(record) for record in each("cudb")],
        "malignant": [strip for record in each("vfdb") for strip in _malignant(record)],
        "intensive": [_intensive_care(record) for record in each("challenge2015")],
        "handheld": [strip for strip in handheld if strip.t_s[-1] > 25],
        "shirt": [_shirt(record) for record in each("hexoskin")],
    }


def real_noise(shirts):
    """The minutes of nstdb's noise that its test does not mix in, and the shirts' loud artefact."""
    noises = []
    for record in records("nstdb"):
        if record.name in ("bw", "em", "ma"):
            mv = _fine(*record.signal())
            t_s = np.arange(len(mv)) / FINE_HZ
            unused = mv[(t_s < 300) | ((t_s - 300) % 240 >= 120)].astype(np.float32)
            noises += [unused] * {"bw": 1, "em": 5, "ma": 2}[record.name]
    for strip in shirts:
        loud = ndimage.uniform_filter1d(_loudness_mv(strip), 8 * LABEL_HZ) > _LOUD_MV
        loud = loud.repeat(FINE_HZ // LABEL_HZ)
        noises.append(strip.mv[: len(loud)][loud])
    return noises
