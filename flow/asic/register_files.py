"""A register map for firmware and for register tools."""

from ...golden.registers import RegisterMap

_RDL_KEYWORDS = frozenset(
    """abstract accesstype addressingtype addrmap alias all alternate bit boolean bothedge byte compact component
    componentwidth constraint default encode enum external false field fullalign hw inside int internal level longint
    mem na negedge nonsticky number onreadtype onwritetype posedge precedencetype property r rclr real ref reg regalign
    regfile rset ruser rw rw1 shortint shortreal signal signed string struct sw this true type unsigned w w1 wclr with
    within woclr woset wot wr wset wuser wzc wzs wzt""".split()
)


def bus_bytes(registers: RegisterMap) -> int:
    """The step from one register to the next, for a processor that addresses bytes."""
    return 4 if registers.data_width <= 32 else 8


def c_header(top: str, registers: RegisterMap) -> str:
    prefix = top.upper()
    lines = [
        f"/* Registers of {top}. Each is unsigned.",
        " * ADDRESS goes on reg_address. OFFSET is the same place in bytes, as the SystemRDL file has it. */",
        f"#ifndef {prefix}_REGISTERS_H",
        f"#define {prefix}_REGISTERS_H",
    ]
    for address, register in enumerate(registers):
        values = {"ADDRESS": address, "OFFSET": f"{address * bus_bytes(registers):#x}", "WIDTH": register.width}
        values |= {"MASK": f"{2**register.width - 1:#x}", "RESET": f"{register.reset:#x}"}
        note = register.doc.replace("*/", "* /").replace("/*", "/ *") + " Read only." * (not register.writable)
        lines += ["", f"/* {note} */"]
        lines += [f"#define {prefix}_{register.name.upper()}_{key} {value}u" for key, value in values.items()]
    return "\n".join([*lines, "", "#endif", ""])


def system_rdl(top: str, summary: str, registers: RegisterMap) -> str:
    step = bus_bytes(registers)
    lines = [
        f"// Offsets are in bytes: reg_address is the offset over {step}.",
        f"addrmap {_identifier(top)} {{",
        f"  desc = {_string(summary)};",
        f"  default regwidth = {8 * step};",
        "  signal { activelow; field_reset; cpuif_reset; } rst_n;",
    ]
    for address, register in enumerate(registers):
        access = "sw = rw; hw = r;" if register.writable else "sw = r; hw = w;"
        reset = f"{register.width}'h{register.reset:x}"
        lines += [
            "",
            "  reg {",
            f"    desc = {_string(register.doc)};",
            f"    field {{ {access} }} value[{register.width - 1}:0] = {reset};",
            f"  }} {_identifier(register.name)} @ {address * step:#x};",
        ]
    return "\n".join([*lines, "};", ""])


def _identifier(name: str) -> str:
    return "\\" * (name in _RDL_KEYWORDS) + name


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
