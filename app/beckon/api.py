"""Beckon's one public module: the plugin contracts, and the types and helpers that they use."""

from beckon.boards.board import Action, Board, Key
from beckon.boards.frames import Dot, Frame, Phase, Scene, Sound
from beckon.boards.schedule import Group, random_order
from beckon.contracts.device import Device, Packet, Remedy, SimulatedDevice
from beckon.contracts.flashing import FlashingParadigm, FlashTiming, grid_lines, spaced_interval
from beckon.contracts.method import Arrays, Decoder, Fit, Method, Training
from beckon.contracts.output import (
    LEASE_S,
    Answer,
    Appliance,
    Offer,
    Outcome,
    Output,
    Presence,
    Status,
)
from beckon.contracts.paradigm import News, Paradigm, Shown, Tick, Traits, Trial
from beckon.contracts.plugin import Suggestion
from beckon.decoding.epochs import Epoch, EpochCutter, bin_means, cut_recording
from beckon.decoding.erp import find_window
from beckon.decoding.evidence import (
    Belief,
    Evidence,
    FlashScore,
    Gaze,
    Gesture,
    MentalState,
    Motion,
)
from beckon.decoding.stopping import Stopping, Tally, recovered
from beckon.errors import BeckonError, NotYetError
from beckon.records.reading import read_recording
from beckon.settings import Settings
from beckon.signals.brainflow_library import load_brainflow
from beckon.signals.contact import Contact, Grade
from beckon.signals.filters import CausalFilter
from beckon.signals.recording import Flash, Recording, Span, count_markers
from beckon.signals.sites import POSITIONS, site_named
from beckon.signals.stream import Channel, Chunk, Flags, Floats, Role, Source, Stream
from beckon.sound.loudspeaker import Loudspeaker
from beckon.sound.patient_voice import PatientVoice
from beckon.sound.piper import downloaded_voices
from beckon.sound.voice import synthesise
from beckon_resources import for_patient, tr, trn

__all__ = [
    "LEASE_S",
    "POSITIONS",
    "Action",
    "Answer",
    "Appliance",
    "Arrays",
    "BeckonError",
    "Belief",
    "Board",
    "CausalFilter",
    "Channel",
    "Chunk",
    "Contact",
    "Decoder",
    "Device",
    "Dot",
    "Epoch",
    "EpochCutter",
    "Evidence",
    "Fit",
    "Flags",
    "Flash",
    "FlashScore",
    "FlashTiming",
    "FlashingParadigm",
    "Floats",
    "Frame",
    "Gaze",
    "Gesture",
    "Grade",
    "Group",
    "Key",
    "Loudspeaker",
    "MentalState",
    "Method",
    "Motion",
    "News",
    "NotYetError",
    "Offer",
    "Outcome",
    "Output",
    "Packet",
    "Paradigm",
    "PatientVoice",
    "Phase",
    "Presence",
    "Recording",
    "Remedy",
    "Role",
    "Scene",
    "Settings",
    "Shown",
    "SimulatedDevice",
    "Sound",
    "Source",
    "Span",
    "Status",
    "Stopping",
    "Stream",
    "Suggestion",
    "Tally",
    "Tick",
    "Training",
    "Traits",
    "Trial",
    "bin_means",
    "count_markers",
    "cut_recording",
    "downloaded_voices",
    "find_window",
    "for_patient",
    "grid_lines",
    "load_brainflow",
    "random_order",
    "read_recording",
    "recovered",
    "site_named",
    "spaced_interval",
    "synthesise",
    "tr",
    "trn",
]
