"""Print the health record's figures beside their targets."""

import argparse

import numpy as np

from benchmarks.data import data_dir
from benchmarks.health import apnea, breathing, leads, page, posture, variability
from benchmarks.pages import publish, table


def lying(data):
    for shown in (posture.POSTURES, ("supine", "left", "right"), ("supine", "left")):
        right, _ = posture.posture_accuracy(data, shown)
        target = "97%" if shown == posture.POSTURES else ""
        yield f"Lying posture, calibrated {', '.join(shown)}", f"{right:.1%}", target


def apnea_minutes(data):
    scores = apnea.apnea_scores(data)
    yield "Apnea, minutes right", ", ".join(f"{v:.1%} {name}" for name, v in scores.items()), "87%"


def breathing_rate(data):
    errors = np.abs(breathing.breathing_errors(data))
    given = errors[~np.isnan(errors)]
    found = f"{given.mean():.2f} mean, {given.max():.1f} at worst; {np.sum(given <= 2)} within 2"
    yield "Breathing, error a minute", f"{found} of {len(given)} given in {len(errors)}", "within 2"


def hrv(data):
    found = variability.differences(data)
    worst = max(np.abs(found[name]).max() for name in variability.TIME_DOMAIN)
    count = len(found["sdnn_ms"])
    yield (
        "Time-domain and Poincaré HRV",
        f"{worst:.3%} from NeuroKit2 at worst, in {count} windows",
        "1%",
    )
    spectra = (
        f"{words} {np.median(found[name]):+.0%} ({np.median(np.abs(found[name])):.0%} either way)"
        for name, words in variability.SPECTRUM.items()
    )
    yield "HRV spectra, median from NeuroKit2", ", ".join(spectra), "explained"


def twelve_leads(data):
    same_day, later = leads.twelve_leads(data)
    r = list(same_day.values())
    yield "Twelve leads, r", f"{np.mean(r):.3f} ({min(r):.3f} to {max(r):.3f})", "0.97"
    yield "Twelve leads 16 days later, r", f"{later:.3f}", "reported"


def clocks(_):
    for stamped, words, target in ((True, "", "100, 800 µs"), (False, " without `sent`", "")):
        us = leads.clock_errors_us(stamped=stamped)
        found = f"{us.mean():.0f} µs mean, {us.max():.0f} µs at worst"
        yield f"Patch clocks{words}, simulated", found, target


def noise(data):
    for on_qrs, words in ((True, "QRS size"), (False, "power")):
        rows = leads.muscle_noise(data, on_qrs=on_qrs)
        ours, band, study, st, st_band = rows.mean(axis=0)
        wins = f"{np.sum(rows[:, 0] > rows[:, 1])} of {len(rows)}"
        found = f"{ours:.1f} dB better; band-pass {band:.1f} (beaten in {wins}), FIR {study:.1f}"
        yield f"Muscle noise at 6 dB by {words}", found, "6 dB"
        found = f"{st:.3f} mV mean, {rows[:, 3].max():.3f} at worst; band-pass {st_band:.3f}"
        yield "ST moved by that", found, "0.03 mV"


def trend_page(_):
    acts = ("Trends, choosing 90 days", "Trends, loading the page with two days")
    for act, (wait_s, cpu_s) in zip(acts, page.opening_s(), strict=True):
        yield act, f"{wait_s:.2f} s, with {cpu_s:.2f} s of CPU", "1 s"


def cost(_):
    yield "Keeping 30 records", f"{page.share_of_a_core():.1%} of a core", ""


PARTS = (lying, apnea_minutes, breathing_rate, hrv, twelve_leads, clocks, noise, trend_page, cost)


def main():
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    choice.add_argument("--write", action="store_true", help="put the table into the manual")
    options = parser.parse_args()
    rows = [row for name in options.parts for row in parts[name](data_dir())]
    print(text := table(("What", "Measured", "Target"), rows))
    if options.write:
        publish("methods/health.md", "health", text)


if __name__ == "__main__":
    main()
