import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from link_stand_in import IDENTITY, cobs, crc32, damage, framed

from biotwin.boards.link import Identity, Stream
from biotwin.boards.link.protocol import HEADER, Flag, LinkError, Parser, Report, frame
from biotwin.boards.link.timeline import Gap, Timeline

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
contents = st.binary(min_size=1, max_size=40) | st.integers(245, 260).map(lambda length: b"\x07" * length)


def test_the_reference_gives_the_well_known_values():
    assert crc32(b"123456789") == 0xCBF43926
    assert cobs(b"\0") == b"\1\1"
    assert cobs(bytes.fromhex("11220033")) == bytes.fromhex("0311220233")
    assert cobs(bytes(range(1, 256))) == b"\xff" + bytes(range(1, 255)) + b"\x02\xff"


@seeded
@given(contents)
def test_frames_match_the_reference(content):
    assert frame(content) == framed(content)
    assert Parser().feed(framed(content)) == [content]


@seeded
@given(st.lists(st.tuples(contents, st.booleans()), max_size=12), st.integers(1, 300), st.integers(0, 1000))
def test_the_parser_gives_every_whole_frame_and_nothing_else(sent, piece, seed):
    damaged = damage("any", 0.1, seed)
    arrived = [damaged(framed(content)[:-1]) + b"\0" if hit else framed(content) for content, hit in sent]
    line, parser = b"".join(arrived), Parser()
    found = [content for at in range(0, len(line), piece) for content in parser.feed(line[at : at + piece])]
    whole = [
        content for (content, _), got in zip(sent, arrived, strict=True) if framed(content)[:-1] in got.split(b"\0")
    ]
    assert found == whole


def test_the_parser_survives_endless_noise():
    parser = Parser()
    for _ in range(100):
        assert parser.feed(b"\x55" * 100_000) == []
    assert parser.feed(b"\0" + framed(b"hello")) == [b"hello"]
    assert parser.bad_frames == 1


def test_an_identity_comes_back_only_when_it_is_whole():
    stored = IDENTITY.pack()
    assert Identity.unpack(stored[:-1]) is None
    assert Identity.unpack(stored + bytes(9)) == IDENTITY
    assert list(Identity.unpack(stored).registers) == list(IDENTITY.registers)


@pytest.mark.parametrize(("signed", "codes"), [(True, [2047, -2048, -1]), (False, [2047, 2048, 4095])])
def test_codes_ignore_the_bits_above_their_width(signed, codes):
    assert Stream(("a",), "V", 1, 1, 12, signed).codes(np.array([0x7FF, 0x800, 0xFFFF])).ravel().tolist() == codes


def report(index, words):
    return Report(0, 0, Flag.STARTED, 0, 0, 0, 0, index, 0, np.array(words, "<u2").tobytes())


def test_a_gap_inside_a_sample_keeps_the_channels_in_place():
    timeline = Timeline(IDENTITY.stream)
    blocks = [*timeline.add(report(0, [1, 2, 3, 4])), *timeline.add(report(8, [9, 10])), *timeline.add_reset(2 / 6000)]
    blocks += timeline.add(report(0, [1, 2, 3]))
    codes = np.concatenate([block.codes for block in blocks])
    assert codes.tolist() == [[1, 2, 3], [4, 0, 0], [0, 0, 9], [10, 0, 0], [0, 0, 0], [0, 0, 0], [1, 2, 3]]
    assert np.array_equal(np.concatenate([block.missing for block in blocks]), codes == 0)
    assert [block.gap for block in blocks if block.gap] == [Gap(4, 4, "link"), Gap(10, 8, "reset")]


def test_the_index_may_wrap():
    timeline = Timeline(IDENTITY.stream)
    timeline._words = (1 << 32) - 1
    blocks = list(timeline.add(report(2, [7, 8, 9])))
    assert (blocks[0].gap.words, blocks[1].start, blocks[1].codes.tolist()) == (3, (1 << 32) // 3 + 1, [[7, 8, 9]])


@seeded
@given(st.lists(st.binary(max_size=600) | contents.map(framed), max_size=8))
def test_whatever_the_parser_accepts_from_any_bytes_was_framed_among_them(pieces):
    parser = Parser()
    for content in [content for piece in pieces for content in parser.feed(piece)]:
        assert framed(content) in b"".join(pieces)


@pytest.mark.parametrize("content", [b"\1", bytes(range(40)), b"\7" * 254 + b"\0\1"], ids=len)
def test_no_changed_bit_and_no_lost_or_doubled_byte_is_accepted(content):
    line = framed(content)
    for at in range(len(line) - 1):
        changes = [bytes([line[at] ^ 1 << bit]) for bit in range(8)] + [b"", line[at : at + 1] * 2]
        assert {found for change in changes for found in Parser().feed(line[:at] + change + line[at + 1 :])} <= {
            content
        }


@seeded
@given(st.binary(min_size=HEADER.size, max_size=HEADER.size + 9))
def test_any_report_with_a_good_crc_gives_words_or_a_link_error(content):
    try:
        report = Report.unpack(content)
    except LinkError:
        return
    assert len(report.words()) * (3 if Flag.INJECTING in report.flags else 2) == len(report.body) or report.flags >= 8
