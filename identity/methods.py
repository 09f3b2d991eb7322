"""The similarity measures, by the name that a site gives in `methods.pairing`."""

from identity import baselines
from identity.ts_dtw import Distance, ts_dtw

DEFAULT = "ts-dtw"

MEASURES: dict[str, Distance] = {
    DEFAULT: ts_dtw,
    "dtw": baselines.dtw,
    "ed": baselines.euclidean,
    "lcs": baselines.lcs,
    "stop-move": baselines.stop_move,
}
METHODS = ("default", *MEASURES)
