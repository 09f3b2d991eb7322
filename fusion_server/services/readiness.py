"""Whether the ward runs, and Prometheus metrics, which never name a person or a finding."""

from collections import Counter
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from domain.alarms import RANK
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub


class Readiness:
    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._registry = hub, CollectorRegistry()
        self._registry.register(_WardCollector(hub, display))
        ProcessCollector("wardwatch_web", registry=self._registry)
        ProcessCollector("wardwatch_ward", lambda: str(hub.ward.pid), registry=self._registry)

    def is_running(self) -> bool:
        return self._hub.ward.running

    def metrics(self) -> bytes:
        return generate_latest(self._registry)


class _WardCollector(Collector):
    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._display = hub, display

    def collect(self) -> Iterator[Metric]:
        hub, devices = self._hub, self._display.device_states()
        ward = hub.ward
        yield GaugeMetricFamily("wardwatch_running", "Whether the ward answers.", ward.running)
        yield GaugeMetricFamily("wardwatch_lag_seconds", "How far behind it is.", ward.lag_s)
        yield GaugeMetricFamily("wardwatch_queue", "Inputs that wait for it.", ward.waiting)
        yield CounterMetricFamily("wardwatch_restarts", "Restarts of its process.", ward.restarts)
        for name, text, counts in (
            ("wardwatch_inputs", "Inputs sent to the ward.", ward.sent),
            ("wardwatch_shed", "Messages dropped in an overload.", ward.shed),
        ):
            counter = CounterMetricFamily(name, text, labels=["type"])
            for kind, count in counts.items():
                counter.add_metric([kind], count)
            yield counter

        alarms = GaugeMetricFamily("wardwatch_open_alarms", "Open alarms.", labels=["priority"])
        for priority in RANK:
            alarms.add_metric([priority], sum(a.priority == priority for a in hub.alarms.open()))
        yield alarms

        states = Counter((d.kind, d.live) for d in devices)
        known = GaugeMetricFamily("wardwatch_devices", "Devices.", labels=["kind", "state"])
        for (kind, live), count in states.items():
            known.add_metric([kind, "live" if live else "silent"], count)
        yield known
