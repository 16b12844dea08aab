"""output.bdf: EDF with 24 bits a sample."""

from .edf_file import EdfFile


class BdfFile(EdfFile):
    names = ("output.bdf",)
    widest = 24
    version, reserved = "\xffBIOSEMI", "24BIT"
