// The C interface of a compiled model. INPUTS and OUTPUTS are defined ahead of this file, and list each
// port as PORT(position in pins, name, width, signed).
#include <cstdint>

#include "Vtop.h"
#include "verilated.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

struct Device {
    VerilatedContext context;
    Vtop* top;
    int64_t* pins;
    int64_t* trace = nullptr;  // one row of `clocks` values for each pin, `stride` apart
    int64_t clocks = 0;
    int64_t stride = 0;
    int64_t now = 0;
    bool started = false;
};

inline int64_t extend(uint64_t bits, int width, bool is_signed) {
    return is_signed ? int64_t(bits << (64 - width)) >> (64 - width) : int64_t(bits);
}

// Vtop::eval takes a lock on every call, which is a tenth of a small design's time. Once it has started the model,
// the function behind it is enough. A Verilator that names that differently gets the second overload.
template <class Top>
inline auto settle(Top& top, int) -> decltype(Vtop___024root___eval(top.rootp)) {
    Vtop___024root___eval(top.rootp);
}

template <class Top>
inline void settle(Top& top, long) {
    top.eval();
}

}  // namespace

EXPORT Device* device_open(int64_t* pins) {
    Device* device = new Device;
    device->context.randReset(2);
    device->context.randSeed(1);
    device->context.threads(1);
    device->top = new Vtop(&device->context);
    device->pins = pins;
    return device;
}

EXPORT void device_close(Device* device) {
    Verilated::threadContextp(&device->context);  // it may still point to a device that has been closed
    delete device->top;
    delete device;
}

EXPORT void device_trace(Device* device, int64_t* trace, int64_t clocks, int64_t stride) {
    Verilated::threadContextp(&device->context);
    device->trace = trace;
    device->clocks = clocks;
    device->stride = stride;
    device->now = 0;
}

EXPORT void device_tick(Device* device) {
    Vtop& top = *device->top;
    int64_t* pins = device->pins;

#define PORT(at, name, width, is_signed) top.name = uint64_t(pins[at]) & (~0ull >> (64 - width));
    INPUTS
#undef PORT
    top.clk = 0;
    if (device->started) {
        settle(top, 0);
    } else {
        top.eval();
        device->started = true;
    }

    if (device->now < device->clocks) {
        int64_t* column = device->trace + device->now++;
        const int64_t stride = device->stride;
#define PORT(at, name, width, is_signed) column[at * stride] = extend(top.name, width, is_signed);
        INPUTS
        OUTPUTS
#undef PORT
    }

    top.clk = 1;
    settle(top, 0);
#define PORT(at, name, width, is_signed) pins[at] = extend(top.name, width, is_signed);
    OUTPUTS
#undef PORT
}
