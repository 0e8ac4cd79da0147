import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from neo.rawio import AxonRawIO, axonrawio

from quantal_core.reading import limits, read_traces
from quantal_core.reading.sweeps import parse_ranges

RAW = np.random.default_rng(1).integers(-9000, 9000, (3, 200, 2)).astype("<i2")
INDEX = np.array([[0, 400], [1000, 400], [2000, 400]], "<i4")
ADC = {
    "fInstrumentScaleFactor": 0.5,
    "fSignalGain": 2.0,
    "fADCProgrammableGain": 1.0,
    "nTelegraphEnable": 1,
    "fTelegraphAdditGain": 5.0,
    "fInstrumentOffset": 0.25,
}
NANOAMPERES = RAW[..., 0] * 10.0 / 32768 / (0.5 * 2 * 5) + 0.25


def header(description, fields, size):
    block = bytearray(size)
    for key, offset, layout in description:
        if key in fields:
            value = fields[key]
            struct.pack_into(layout, block, offset, *(value if type(value) is list else [value]))
    return block


def section(description, fields):
    offsets = np.cumsum([0, *(struct.calcsize(layout) for _, layout in description)])
    placed = [(key, at, layout) for (key, layout), at in zip(description, offsets, strict=False)]
    return header(placed, fields, 512)


def abf1(index=INDEX, **changes):
    fields = {key: [value] * 16 for key, value in ADC.items()} | {
        "fFileSignature": b"ABF ",
        "fFileVersionNumber": 1.83,
        "nOperationMode": 5,
        "lActualAcqLength": RAW.size,
        "lActualEpisodes": 3,
        "lSynchArrayPtr": 12,
        "lSynchArraySize": 3,
        "lDataSectionPtr": 13,
        "nADCNumChannels": 2,
        "fADCSampleInterval": 50.0,
        "fADCRange": 10.0,
        "lADCResolution": 32768,
        "nADCSamplingSeq": [2, 0] + [-1] * 14,
        "sADCChannelName": [b"Vm", b"", b"Im"] + [b""] * 13,
        "sADCUnits": [b"mV", b"", b"nA"] + [b""] * 13,
    }
    start = header(axonrawio.headerDescriptionV1, fields | changes, 12 * 512)
    return bytes(start) + index.tobytes().ljust(512, b"\0") + RAW.tobytes()


def abf2():
    fields = {"fFileSignature": b"ABF2", "fFileVersionNumber": [0, 0, 6, 2], "lActualEpisodes": 3}
    start = header(axonrawio.headerDescriptionV2, fields, 512)
    strings = b"\0\0Im\0nA\0Vm\0mV"
    sections = {
        "ProtocolSection": (1, 512, 1),
        "ADCSection": (2, 512, 2),
        "StringsSection": (4, len(strings), 4),
        "SynchArraySection": (5, 8, 3),
        "DataSection": (6, 2, RAW.size),
    }
    for name, entry in sections.items():
        struct.pack_into("<IIq", start, 76 + 16 * axonrawio.sectionNames.index(name), *entry)
    protocol = {"nOperationMode": 5, "fADCSequenceInterval": 100.0, "fADCRange": 10.0}
    names = [{"lADCChannelNameIndex": i, "lADCUnitsIndex": i + 1} for i in (1, 3)]
    blocks = [
        start,
        section(axonrawio.protocolInfoDescription, protocol | {"lADCResolution": 32768}),
        *(section(axonrawio.ADCInfoDescription, ADC | each) for each in names),
        strings,
        INDEX.tobytes(),
    ]
    return b"".join(block.ljust(512, b"\0") for block in blocks) + RAW.tobytes()


def assert_agrees_with_neo(path):
    neo = AxonRawIO(str(path))
    neo.parse_header()
    ours = read_traces(path.read_bytes(), path.name)
    assert ours.dt_ms == pytest.approx(1000 / neo.get_signal_sampling_rate(0))
    chunks = (neo.get_analogsignal_chunk(0, i, stream_index=0) for i in range(neo.segment_count(0)))
    theirs = np.array([neo.rescale_signal_raw_to_float(c, "float64", 0) for c in chunks])
    for i, unit in enumerate(neo.header["signal_channels"]["units"]):
        scale = 1000 if unit == "nA" else 1
        np.testing.assert_allclose(ours.select(channel=i).values, scale * theirs[..., i], atol=1e-6)


@pytest.mark.parametrize("build", [abf1, abf2])
def test_abf_files_are_scaled_by_their_header(build, tmp_path):
    recording = read_traces(build())
    traces = recording.select(channel="Im", sweeps=[3, 1], start_ms=5, end_ms=15)
    assert (traces.dt_ms, traces.start_ms, traces.unit) == (0.1, 5, "pA")
    np.testing.assert_allclose(traces.values, 1000 * NANOAMPERES[[2, 0], 50:150])
    assert recording.select(channel=1).unit == "mV"
    (tmp_path / "cell.abf").write_bytes(build())
    assert_agrees_with_neo(tmp_path / "cell.abf")


@pytest.mark.parametrize("name", ["f1.abf", "17o05026_vc_stim.abf"])
def test_real_abf_files_read_as_in_neo(recordings, name):
    assert_agrees_with_neo(recordings / "pyabf_traces" / name)


def test_gap_free_and_uneven_sweeps():
    assert read_traces(abf1(nOperationMode=3)).select().values.shape == (1, 600)
    uneven = abf1(np.array([[0, 400], [0, 500], [0, 300]], "<i4"), nOperationMode=1)
    traces = read_traces(uneven).select()
    np.testing.assert_allclose(traces.values[2], 1000 * NANOAMPERES[2, 50:])
    assert any("cut to 15 ms" in note.text for note in traces.notes)


@pytest.mark.parametrize("build", [abf1, abf2])
@pytest.mark.parametrize("length", [20, 700, -2])
def test_a_truncated_abf_file_is_refused(build, length):
    with pytest.raises(ValueError, match="cut off"):
        read_traces(build()[:length], "cell.abf")


@given(st.sampled_from([abf1(), abf2()]), st.integers(4, 700), st.binary(min_size=1, max_size=4))
def test_a_damaged_header_gives_finite_traces_or_a_refusal(data, at, damage):
    try:
        outcome = read_traces(data[:at] + damage + data[at + len(damage) :]).select().values
    except ValueError as refusal:
        outcome = str(refusal)
    assert outcome.endswith(".") if isinstance(outcome, str) else np.isfinite(outcome).all()


def test_too_many_samples_are_refused(monkeypatch):
    with pytest.raises(ValueError, match="limit of 50,000,000 samples"):
        read_traces(abf1(lActualAcqLength=50_000_002))
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100)
    with pytest.raises(ValueError, match="limit of 100 samples"):
        read_traces(table("t (ms),a,b", TIME_MS, *SWEEPS))


TIME_MS = np.arange(90) / 30
SWEEPS = np.random.default_rng(2).normal(-50, 9, (2, 90)).round(2)


def table(head, *columns, mark=","):
    rows = (mark.join(f"{value:.6g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([head, *rows, ""]).encode()


ATF = 'ATF\t1.0\n1\t5\n"Signals="\t"I"\t"J"\t"I"\t"J"\n"Time (s)"' + "".join(
    f'\t"Trace #{n} (pA)"' for n in (1, 1, 2, 2)
)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (table("Time (ms),a (pA),b (pA)", TIME_MS, *SWEEPS), {}),
        (table("time_s,a_nA,b_nA", TIME_MS / 1000, *SWEEPS / 1000), {}),
        (table("time,1,2", TIME_MS / 1000, *SWEEPS), {}),
        (table("", TIME_MS.round(2), *SWEEPS, mark="\t").replace(b".", b","), {}),
        (table("t,a,b", TIME_MS * 1000, *SWEEPS), {"time_unit": "µs"}),
        (table(",a,b,time (ms)", np.arange(90), *SWEEPS, TIME_MS).replace(b"\n", b",ok\n"), {}),
        (table("a,b", *SWEEPS), {"dt_ms": 1 / 30}),
        (table(ATF, TIME_MS / 1000, SWEEPS[0], TIME_MS, SWEEPS[1], TIME_MS, mark="\t"), {}),
    ],
    ids=[
        "ms",
        "s and nA",
        "no units",
        "rounded times",
        "stated unit",
        "data frame",
        "no time",
        "Axon text",
    ],
)
def test_text_traces(data, options):
    traces = read_traces(data, **options).select()
    assert traces.dt_ms == pytest.approx(1 / 30, rel=2e-3)
    np.testing.assert_allclose(traces.values, SWEEPS)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (table("t,a", np.delete(TIME_MS, 40), SWEEPS[0, 1:]), "Row 42, column “t”.*not evenly"),
        (table("t,a", np.arange(90), SWEEPS[0]), "names no unit"),
        (table("a,b", *SWEEPS), "no column of times"),
        (table("t,a,b", TIME_MS, *SWEEPS) + b"3,-50,\n", "Row 92, column “b” has no value"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_traces_are_refused_with_a_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        read_traces(data)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [({"channel": 2}, "1: Vm"), ({"sweeps": [4]}, "1 and 3"), ({"end_ms": 21}, "0 to 20 ms")],
)
def test_a_choice_outside_the_file_is_refused(choice, cause):
    with pytest.raises(ValueError, match=cause):
        read_traces(abf2()).select(**choice)


def test_ranges():
    assert parse_ranges("2–4, 1", at_most=4) == (2, 3, 4, 1)
    for text in ("0", "3-2", "5", "a", ""):
        with pytest.raises(ValueError, match="from 1 to 4"):
            parse_ranges(text, at_most=4)
