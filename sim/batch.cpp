// Plays samples through a core at full speed. Standard input has IN_COLUMNS integers a sample;
// standard output gets the result's OUT_COLUMNS, then the cycles that the update took.
// apply() and collect(), which know the ports, are generated and stand before this text.
#include <cstdio>
#include <cstdlib>

static void tick(Vtop& top) {
    top.clk = 0;
    top.eval();
    top.clk = 1;
    top.eval();
}

int main(int, char** argv) {
    const int reset_cycles = atoi(argv[1]), most_cycles = atoi(argv[2]);
    VerilatedContext context;
    context.randReset(2);  // nothing may depend on how a register wakes up
    context.randSeed(1);
    Vtop top{&context};
    top.in_valid = 0;
    top.out_ready = 1;
    int32_t sample[IN_COLUMNS] = {}, result[OUT_COLUMNS + 1];
    apply(top, sample);
    top.rst = 1;
    tick(top);
    top.rst = 0;
    for (int cycle = 0; cycle < reset_cycles; cycle++) tick(top);

    top.in_valid = 1;
    while (fread(sample, sizeof sample, 1, stdin) == 1) {
        apply(top, sample);
        int cycles = 0;
        do {
            tick(top);
        } while (++cycles < most_cycles && !top.out_valid);
        if (!top.out_valid) break;
        collect(top, result);
        result[OUT_COLUMNS] = cycles;
        fwrite(result, sizeof result, 1, stdout);
    }
    top.final();
}
