import pytest

from biotwin.golden.errors import InputError
from biotwin.sim import catalog

ECG, COCHLEAR = catalog.design("ecg"), catalog.design("cochlear")
CLEAN = """\
# 25 µs phases, für die Prüfung
format = 1
preset = "paper"
phase_width_us = 25
input_gain_db = -1.5
bank = "log"
rectifier = "full"
threshold = [0, 1, 2, 3, 0, 1, 2, 3]
"""
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")},
    **{f"breaks {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ";\n", ",,\n", " \t\n")},
    **{f"separator {each!r}": CLEAN.replace(" = ", each) for each in ("=", "\t=\t", ": ", ",", ";", "\t", " ")},
    **{f"comment {mark}": CLEAN.replace("#", mark).replace("= 25", "= 25  // short") for mark in (";", "//", "%")},
    **{f"micro {micro!r}": CLEAN.replace("_us", f"_{micro}s") for micro in "\u00b5\u03bc"},
    "micro in a code page": CLEAN.replace("_us", "_µs").encode("cp1252"),
    "upper case": CLEAN.upper(),
    "title case": CLEAN.title(),
    "decimal comma": CLEAN.replace("1.5", "1,5"),
    "semicolons in a list": CLEAN.replace(", ", "; "),
    "a list with no brackets": CLEAN.replace("[", "").replace("]", ""),
    "a long list": CLEAN.replace("[0, ", "[\n  0,  # lowest\n"),
    "no quotes": CLEAN.replace('"', ""),
    "a word processor": CLEAN.replace(' "', "\u00a0\u201c").replace('"', "\u201d").replace("-", "\u2212"),
    "title": "Settings for ward 3, May\n\n" + CLEAN,
    "heading": "[Cochlear]\n" + CLEAN,
    "hyphens": CLEAN.replace("_", "-"),
    "a comment after a semicolon": CLEAN.replace("= 25", "= 25 ; short"),
    "one cell to a line": "sep=;\n" + "".join('"{}";\n'.format(line.replace('"', '""')) for line in CLEAN.splitlines()),
    "a title with a version": "Implant settings v2\n" + CLEAN,
    "DOS": CLEAN + "\x1a",
}


@pytest.fixture
def config(tmp_path):
    def saved(content):
        (tmp_path / "chip.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "chip.toml"

    return saved


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_parameters(config, form):
    settings = {"phase_width_us": 25, "input_gain_db": -1.5, "bank": "log", "rectifier": "full"}
    expected = COCHLEAR.configure("paper", settings=settings | {"threshold": [0, 1, 2, 3] * 2})
    assert COCHLEAR.configure(config=config(SAME[form])) == expected != COCHLEAR.configure()


def test_settings_override_the_config_which_overrides_its_preset(config):
    path = config('preset = "paper"\nmains_hz = 50\ngain_db = 6\nnotch = False\n')
    p = ECG.configure(config=path, settings={"Gain_dB": "3"})
    assert (p.tracking, p.notch, p.mains_hz, p.gain_db) == (False, False, 50, 3)
    assert ECG.configure("tracking", path).tracking


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "has format 2"),
        ("gain_db = 3\nmains_hz", "not valid TOML.*line 2"),
        ("gain_db = 3\ngain_db = 4", "not valid TOML.*line 2"),
        ("gain_db = 3\nGAIN_DB = 4", "sets gain_db twice"),
        ('preset = "papr"', "Did you mean 'paper'"),
        ("mains = 50", "Did you mean 'mains_hz'"),
        ("mians hz 50", "Did you mean 'mains_hz'"),
        ("hum 50", "unknown parameter 'hum'"),
        ("noise_uv = 1,000", "takes one number"),
        ("mains_hz,50,60", "mains_hz must be a number"),
        ("gain_db = 3 dB", "gain_db must be a number"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("gain: 6 dB\nmains_hz: 50", "Did you mean 'gain_db'"),
        ("My ECG\nMy other line\ngain_db = 3", "unknown parameter 'my'"),
        ("These are my notes", "holds no setting"),
        ("presett = 'paper'", "Did you mean 'preset'"),
        ("gain_db = 3\ngain-db = 9", "sets gain_db twice"),
        ("gain_db = 3\n[ecg]\ngain_db = 9", "sets gain_db twice"),
        ("gain_db = 0.5 %", "gain_db must be a number"),
        ("noise_uv = 10\u00b2", "noise_uv must be a number"),
        ("", "is empty"),
        (b"\0\1\2", "is not text"),
        ("#" * (5 << 20), "over 4 MiB"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_config_is_refused(config, text, message):
    with pytest.raises(InputError, match=message):
        ECG.configure(config=config(text))


def test_thousands_in_a_list_are_not_taken_for_decimals(config):
    with pytest.raises(InputError, match="coefficients must be a list"):
        catalog.design("fir").configure(config=config("taps = 3\ncoefficients = [8,000; 16,000; 8,000]"))
