// The far end of a serial cable, for a model with the ports clk, rst, rx and tx.
// Each message on standard input is a length and that many bytes, which are sent back to back.
// The answer, in the same form, is what the model has sent by the time that it falls quiet.
#include <cstdio>
#include <cstdlib>
#include <vector>

using Bytes = std::vector<uint8_t>;
static const size_t MOST_BYTES = 1 << 16;  // ends the answer of a model that never stops

static void tick(Vtop& top) {
    top.clk = 0;
    top.eval();
    top.clk = 1;
    top.eval();
}

static bool level(const Bytes& bytes, size_t bit) {
    if (bit / 10 >= bytes.size()) return true;
    return (0x200 | bytes[bit / 10] << 1) >> bit % 10 & 1;
}

static Bytes exchange(Vtop& top, const Bytes& sent, double period, long patience) {
    Bytes heard;
    long active = sent.size() * 10 * period, began = -1;
    int bit = 0, frame = 0;
    for (long now = 0; now < active + patience && heard.size() < MOST_BYTES; now++) {
        top.rx = level(sent, now / period);
        tick(top);
        if (began < 0 && !top.tx) began = now, bit = frame = 0;
        if (began < 0 || now - began < (bit + 0.5) * period - 0.5) continue;
        frame |= top.tx << bit;
        if (++bit < 10) continue;
        heard.push_back(frame >> 1);
        began = -1;
        if (now > active) active = now;
    }
    return heard;
}

int main(int, char** argv) {
    const double period = atof(argv[1]);
    const long patience = atol(argv[2]);
    VerilatedContext context;
    context.randReset(2);  // nothing may depend on a register that has no initial value
    context.randSeed(1);
    Vtop top{&context};
    top.rx = top.rst = 1;
    tick(top);
    top.rst = 0;
    exchange(top, {}, period, patience);

    uint32_t size;
    while (fread(&size, sizeof size, 1, stdin) == 1) {
        Bytes sent(size);
        if (fread(sent.data(), 1, size, stdin) != size) break;
        const Bytes heard = exchange(top, sent, period, patience);
        size = heard.size();
        fwrite(&size, sizeof size, 1, stdout);
        fwrite(heard.data(), 1, size, stdout);
        fflush(stdout);
    }
    top.final();
}
