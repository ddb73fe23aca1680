"""A device as an unbroken run of chunks: gaps are filled and marked, and a lost one is reopened."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from beckon.clock import Clock
from beckon.contracts.device import Device
from beckon.engine.events import Connected, Delivery, Event, Finished, LinkChanged
from beckon.errors import BeckonError, describe
from beckon.signals import montage
from beckon.signals.contact import Contact, Grade
from beckon.signals.delivery import BURSTY_S, BurstMeter
from beckon.signals.recording import Flash
from beckon.signals.sample_clock import SampleClock
from beckon.signals.stream import Chunk, Floats, Source
from beckon_resources import for_clinician, tr

SILENCE_S = 1.5
RETRY_S = 2.0
FIRST_SAMPLE_S = 5.0  # a headset takes longer to start than it may later pause

log = logging.getLogger(__name__)


class DeviceLink:
    def __init__(
        self, device: Device[Any], placements: Sequence[montage.Placement], clock: Clock
    ) -> None:
        self.device, self._clock = device, clock
        self.count = 0  # samples so far, the lost ones included
        self.trouble: str | None = None
        self._sample_clock: SampleClock | None = None
        self._bursts = BurstMeter()
        try:
            self.inputs = device.open()
            self.place(placements)
        except BaseException:
            self._release()
            raise
        self._lost_at = math.inf
        self._opened()

    def place(self, placements: Sequence[montage.Placement]) -> None:
        self.stream, self.rows = montage.apply(placements, self.inputs)
        self._last_sample = np.zeros((len(self.rows), 1))
        self.poor = np.zeros(len(self.rows), bool)  # by the device's own grade of each contact

    @property
    def recorded_flashes(self) -> Sequence[Flash]:
        return self.device.recording.flashes if self.device.recording else ()

    @for_clinician()
    def description(self) -> Connected:
        device = self.device
        warnings = device.recording.warnings if device.recording else ()
        identity = tuple(device.identity().items())
        return Connected(
            self.inputs, self.stream, device.source, device.measures_contact, warnings, identity
        )

    def check_contact(self, channel: int) -> Contact | None:
        with self._stream_may_pause():
            return self.device.check_contact(self.rows[channel], self._clock())

    def end_contact_check(self) -> None:
        if self._open:
            with self._stream_may_pause():
                self.device.end_contact_check()

    @contextmanager
    def _stream_may_pause(self) -> Iterator[None]:
        """A device that stops its stream to be reconfigured is not lost, but its timing is new."""
        began = self._clock()
        try:
            yield
        finally:
            if self._clock() - began > BURSTY_S:
                self._opened()

    @property
    def lag_s(self) -> float:
        """How far the samples are behind the present."""
        return self.signal_time(self._clock()) - self.count / self.stream.rate_hz

    def signal_time(self, host_time: float) -> float:
        if self._sample_clock is None:
            return self.count / self.stream.rate_hz
        return self._sample_clock.signal_time(host_time)

    @for_clinician()
    def poll(self) -> list[Event]:
        """New chunks and changes of state. `Finished` means that a recording has ended."""
        if not self._open:
            return self._retry()
        asked_at = self._clock()
        try:
            packet = self.device.read(asked_at)
            if len(packet.data) != len(self.inputs.channels):
                raise BeckonError(tr("The device sent the wrong number of channels."))
        except Exception as error:
            return self._lose(describe(error))
        events: list[Event] = []
        now = self._clock()
        self._lost_at = min(self._lost_at, now + FIRST_SAMPLE_S)
        if len(packet.grades) == len(packet.data):
            self.poor = np.array([packet.grades[row] == Grade.POOR for row in self.rows])
        if packet.data.shape[1]:
            events.append(self._chunk(packet.data[self.rows]))
            self._sample_clock = self._sample_clock or SampleClock(self.stream.rate_hz)
            self._sample_clock.observe(self.count, now)
            self._lost_at, self._filled_to = now + SILENCE_S, now
            if self.device.source == Source.LIVE and (burst_s := self._bursts.observe(now)):
                remedy = self.device.burst_remedy() if burst_s > BURSTY_S else None
                events.append(Delivery(burst_s, remedy))
            if self.trouble:
                self.trouble = None
                events.append(LinkChanged(None))
        elif asked_at > self._lost_at:  # not `now`: a stall here is not the device's
            events = self._lose(tr("The device has stopped sending."))
            if self.device.keep_open():
                self._opened()
        elif self.trouble:
            events += self._fill()
        if packet.last:
            self.rewind()
            events.append(Finished())
        return events

    def retime(self) -> None:
        """Measure the bursts again."""
        self._bursts = BurstMeter()

    def rewind(self) -> None:
        """Open the device anew, which takes a recording back to its start."""
        self._release()
        self.device.open()
        self._opened()

    def close(self) -> None:
        if self._unreleased:
            self._release()

    def _opened(self) -> None:
        self._open = self._unreleased = True
        self._lost_at = math.inf  # its time runs from the first read
        self._sample_clock, self._bursts = None, BurstMeter()
        if not self.trouble:
            self._filled_to = self._clock()

    def _release(self) -> None:
        self._open, self._unreleased, self._sample_clock = False, False, None
        try:
            self.device.close()
        except Exception as error:  # a device that has gone often cannot be closed cleanly
            log.info("closing the device: %s", describe(error))

    def _lose(self, reason: str) -> list[Event]:
        """The next poll releases the device: that may be slow, and the news must not wait."""
        self._open, self._sample_clock = False, None
        self._retry_at = self._clock() + RETRY_S
        news: list[Event] = [] if self.trouble else [LinkChanged(reason)]
        self.trouble = reason
        return news + self._fill()

    def _retry(self) -> list[Event]:
        self.close()
        if self._clock() >= self._retry_at:
            try:
                if self.device.open() != self.inputs:
                    raise BeckonError(tr("The device came back with other channels."))
                self._opened()
            except Exception as error:
                self._release()
                return self._lose(describe(error))
        return self._fill()

    def _fill(self) -> list[Event]:
        """Lost samples up to now, so that the count stays true to time."""
        missing = int((self._clock() - self._filled_to) * self.stream.rate_hz)
        self._filled_to += missing / self.stream.rate_hz
        return [self._chunk(np.full((len(self.rows), missing), np.nan))] if missing > 0 else []

    def _chunk(self, data: Floats) -> Chunk:
        lost = np.asarray(~np.isfinite(data).all(axis=0))
        if lost.any():  # hold the last good sample, so that filters see no step
            latest_good = np.maximum.accumulate(np.where(lost, 0, np.arange(1, len(lost) + 1)))
            data = np.hstack([self._last_sample, data])[:, latest_good]
        self._last_sample = data[:, -1:]
        self.count += len(lost)
        return Chunk(self.count - len(lost), data, lost)
